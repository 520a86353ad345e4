import { GetMapping, PostMapping, PutMapping, RequestBody, RestController } from 'tymbal';
import { Public, UserId } from '../auth/token.guard.js';
import { Login, NewUser, OneUser, UserChanges } from './user.schemas.js';
import { UserService } from './user.service.js';

@RestController()
export class UserController {
  constructor(private readonly users: UserService) {}

  @Public()
  @PostMapping('/users', { status: 201, returns: OneUser })
  async register(@RequestBody(NewUser) body: NewUser): Promise<OneUser> {
    return { user: await this.users.register(body.user) };
  }

  @Public()
  @PostMapping('/users/login', { returns: OneUser })
  async logIn(@RequestBody(Login) body: Login): Promise<OneUser> {
    return { user: await this.users.logIn(body.user) };
  }

  @GetMapping('/user', { returns: OneUser })
  async current(@UserId() id: number): Promise<OneUser> {
    return { user: await this.users.get(id) };
  }

  @PutMapping('/user', { returns: OneUser })
  async update(@UserId() id: number, @RequestBody(UserChanges) body: UserChanges): Promise<OneUser> {
    return { user: await this.users.update(id, body.user) };
  }
}
