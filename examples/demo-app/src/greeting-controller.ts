import { GetMapping, RequestParams, RestController } from 'tymbal';
import { z } from 'zod';

const User = z.object({ id: z.int(), name: z.string().min(1) });

@RestController('/routeAction')
export class GreetingController {
  // The query is bound to an object, and `id` arrives as a number.
  @GetMapping('/getUser')
  getUser(@RequestParams(User) user: z.infer<typeof User>): { id: number; name: string; greeting: string } {
    return { ...user, greeting: `Hello, ${user.name}!` };
  }
}
