import 'reflect-metadata';
import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  Body,
  Controller,
  Get,
  HttpCode,
  Injectable,
  Module,
  Param,
  ParseIntPipe,
  Post,
  Query,
  StandardSchemaValidationPipe,
  UnauthorizedException,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { NodeAdapter } from '@nestjs/platform-node';
import type { Observable } from 'rxjs';
import { z } from 'zod';
import { Order } from './schemas.js';
import { host, port, products, receipt, resources, token, Users } from './shop.js';

const pipes = [new StandardSchemaValidationPipe()];

@Injectable()
class UserService extends Users {}

@Injectable()
class Authenticate implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (context.switchToHttp().getRequest<IncomingMessage>().headers.authorization !== token)
      throw new UnauthorizedException();
    return next.handle();
  }
}

@Injectable()
class Version implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    context.switchToHttp().getResponse<ServerResponse>().setHeader('x-api-version', '3');
    return next.handle();
  }
}

const resourceControllers = resources.map((resource) => {
  @Controller(`/api/${resource}`)
  class ResourceController {
    @Get('/:id')
    find(@Param('id', ParseIntPipe) id: number): object {
      return { id };
    }

    @Get('/:id/history')
    history(@Param('id', ParseIntPipe) id: number): object {
      return { id };
    }
  }
  return ResourceController;
});

@Controller()
class ShopController {
  constructor(private readonly users: UserService) {}

  @Get('/json')
  json(): object {
    return { message: 'Hello, World!' };
  }

  @Get('/api/users/:id')
  user(
    @Param('id', ParseIntPipe) id: number,
    @Query('lang', { schema: z.compile(z.string().min(2)), pipes }) lang: string,
  ): object {
    return this.users.find(id, lang);
  }

  @Post('/api/orders')
  @HttpCode(200)
  order(@Body({ schema: z.compile(Order), pipes }) order: z.infer<typeof Order>): object {
    return receipt(order);
  }

  @UseInterceptors(Authenticate, Version)
  @Get('/api/account')
  async account(): Promise<object> {
    return await this.users.account();
  }

  @Get('/api/products')
  products(): object {
    return products;
  }

  @Get('/text')
  text(): string {
    return 'Hello, World!';
  }
}

@Module({ controllers: [...resourceControllers, ShopController], providers: [UserService] })
class AppModule {}

await (await NestFactory.create(AppModule, new NodeAdapter())).listen(port, host);
