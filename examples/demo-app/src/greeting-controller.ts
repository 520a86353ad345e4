import { GetMapping, RequestParams, RestController } from 'tymbal';
import { z } from 'zod';

const User = z.object({ id: z.int(), name: z.string().min(1) });
const Greeted = User.extend({ greeting: z.string() });

@RestController('/routeAction')
export class GreetingController {
  // The query is bound to an object, and `id` arrives as a number.
  @GetMapping('/getUser', { summary: 'Greet a user', returns: Greeted })
  getUser(@RequestParams(User) user: z.infer<typeof User>): z.infer<typeof Greeted> {
    return { ...user, greeting: `Hello, ${user.name}!` };
  }
}
