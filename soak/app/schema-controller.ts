import { PostMapping, RequestBody, RestController } from 'tymbal';
import { z } from 'zod';

const Tree = z.object({
  name: z.string(),
  get children() {
    return z.array(Tree);
  },
});
const Shape = z.union(['a', 'b', 'c', 'd', 'e'].map((key) => z.object({ [key]: z.int() })));
const Counts = z.record(z.string().startsWith('k'), z.int());
const Positive = z.int().refine(async (value) => value > 0);
/** Both options recurse, and only the last field tells them apart. */
const Chain: z.ZodType = z.lazy(() =>
  z.union([1, 2].map((kind) => z.object({ next: z.array(Chain), kind: z.literal(kind) }))),
);
const Both: z.ZodType = z.lazy(() =>
  z.object({ next: z.array(Both), more: z.int().default(0) }).and(z.looseObject({})),
);

/** Routes whose schemas are costly to a walk that is not careful. */
@RestController('/schemas')
export class SchemaController {
  @PostMapping('/tree') tree(@RequestBody(Tree) _body: unknown): void {}
  @PostMapping('/union') union(@RequestBody(z.array(Shape)) _body: unknown): void {}
  @PostMapping('/caught') caught(@RequestBody(z.array(Shape.catch({}))) _body: unknown): void {}
  @PostMapping('/record') record(@RequestBody(Counts) _body: unknown): void {}
  @PostMapping('/records') records(@RequestBody(Counts.and(z.looseObject({}))) _body: unknown): void {}
  @PostMapping('/async') refined(@RequestBody(z.array(Positive)) _body: unknown): void {}
  @PostMapping('/chain') chain(@RequestBody(Chain) _body: unknown): void {}
  @PostMapping('/both') both(@RequestBody(Both) _body: unknown): void {}

  @PostMapping('/json', { returns: z.json() })
  json(@RequestBody(z.json()) body: unknown): unknown {
    return body;
  }

  @PostMapping('/chain/echo', { returns: Chain })
  echo(@RequestBody(z.unknown()) body: unknown): unknown {
    return body;
  }
}
