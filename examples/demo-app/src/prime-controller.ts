import { GetMapping, Offload, RequestParam, RestController } from 'tymbal';
import { z } from 'zod';

const Count = z.object({ below: z.int(), primes: z.int() });

@RestController('/primes')
export class PrimeController {
  // Seconds of arithmetic at the upper limit. On a worker thread, it keeps no other route waiting.
  @Offload()
  @GetMapping('/', { summary: 'Count primes', returns: Count })
  count(
    @RequestParam('below', z.int().min(0).max(20_000_000).default(2_000_000)) below: number,
  ): z.infer<typeof Count> {
    let primes = 0;
    for (let candidate = 2; candidate < below; candidate++) if (isPrime(candidate)) primes++;
    return { below, primes };
  }
}

function isPrime(candidate: number): boolean {
  for (let divisor = 2; divisor * divisor <= candidate; divisor++) if (candidate % divisor === 0) return false;
  return true;
}
