import { writeSync } from 'node:fs';
import { NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';

const exporter = {
  export(spans, done) {
    for (const span of spans) {
      const { name, kind, attributes, status, events, parentSpanContext } = span;
      const line = { name, kind, attributes, status, events, parent: parentSpanContext?.spanId, ...span.spanContext() };
      writeSync(1, `${JSON.stringify(line)}\n`);
    }
    done({ code: 0 });
  },
  async shutdown() {},
};

new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
