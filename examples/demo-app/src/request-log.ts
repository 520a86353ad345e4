import { Interceptor, type HandlerInterceptor, type RequestContext } from 'tymbal';

@Interceptor()
export class RequestLog implements HandlerInterceptor {
  before(ctx: RequestContext): void {
    ctx.setHeader('x-request-id', ctx.id);
  }

  complete(ctx: RequestContext): void {
    ctx.log.info({ method: ctx.method, path: ctx.path, status: ctx.status }, 'Answered');
  }
}
