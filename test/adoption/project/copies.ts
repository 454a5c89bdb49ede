import axios from 'axios';
import * as second from 'second';
import { traceAxios } from 'second/axios';
import { tracedConsole } from 'second/console';
import { expressTracing } from 'second/express';
import { ThroughlineModule, TracingLogger } from 'second/nest';
import { registerOpenTelemetry } from 'second/opentelemetry';
import { pinoMixin } from 'second/pino';
import * as secondSpans from 'second/spans';
import { Tracer } from 'throughline';
import { createSpans } from 'throughline/spans';

const spans = createSpans({ service: 'shop', reporters: [secondSpans.fileReporter('spans.jsonl')] });
const tracer = Tracer.builder().trace('X-Trace-ID').field('userId').use(spans).build();

export const theirs: second.Tracer<'X-Trace-ID', 'userId'> = tracer;
export const plain: second.Tracer = tracer;
export const builder: second.TracerBuilder = Tracer.builder();
export const theirSpans: secondSpans.Spans = spans;
export const span: secondSpans.Span = spans.current();

second.Tracer.builder().trace('id').use(spans);
second.traced(tracer);
new TracingLogger(tracer, { keys: { userId: 'user' } });
expressTracing(tracer);
traceAxios(tracer, axios);
registerOpenTelemetry(spans);
ThroughlineModule.forRoot({ tracer });
tracedConsole(tracer, console, { keys: { userId: 'user' } });
pinoMixin(tracer, { keys: { 'X-Trace-ID': 'id', userId: 'user' } });

// @ts-expect-error the names are still known
pinoMixin(tracer, { keys: { typo: 'id' } });
// @ts-expect-error no tracer
expressTracing(spans);
// @ts-expect-error no spans
second.Tracer.builder().use(tracer);
// @ts-expect-error another name
export const other: second.Tracer<'other'> = tracer;
