import { isMainThread } from 'node:worker_threads';
import {
  Around,
  Aspect,
  Bean,
  Configuration,
  createAnnotation,
  GetMapping,
  Inject,
  Offload,
  PostConstruct,
  RestController,
  Scheduled,
  Service,
  type JoinPoint,
} from 'tymbal';
import { container, inject, singleton } from 'tsyringe';

const Labelled = createAnnotation<string>();
container.register('currency', { useValue: 'EUR' });

@Configuration()
class Rates {
  @Bean('rate') async rate() {
    return 3;
  }
}

@Service()
class Stock {
  @Inject('rate') rate!: number;
  price = 0;
  ticks = 0;
  @PostConstruct() async load() {
    await null;
    this.price = this.rate * 2;
  }
  @Scheduled({ fixedRate: 1 }) tick() {
    this.ticks++;
  }
}

@singleton()
class Prices {
  constructor(
    @inject('currency') readonly currency: string,
    readonly stock: Stock,
  ) {}
}

@Aspect()
class Labelling {
  @Around({ decorator: Labelled }) label(call: JoinPoint<string>) {
    return { ...(call.proceed() as object), label: call.annotation };
  }
}

@RestController()
@Labelled('shop')
class Shop {
  constructor(readonly prices: Prices) {}

  @GetMapping('/loop') loop() {
    const { currency, stock } = this.prices;
    return { price: `${stock.price} ${currency}`, isMainThread, ticked: stock.ticks > 0 };
  }

  @Offload() @GetMapping('/pool') pool() {
    return this.loop();
  }
}

export const components = [Rates, Stock, Labelling, Shop];
