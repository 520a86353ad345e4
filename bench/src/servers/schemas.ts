import { z } from 'zod';

export const Order = z.object({
  items: z
    .array(
      z.object({
        sku: z.string().min(1),
        name: z.string().min(1).max(200),
        quantity: z.int().min(1),
        price: z.number().min(0),
      }),
    )
    .min(1),
});
