import { Failure } from '../../../shared/failure.ts';
import type { PalisadeQuery, PalisadeSettings } from '../../../shared/sources/palisade/schema.ts';
import { count } from '../../../shared/text/format.ts';
import type { Connection } from '../connection.ts';
import type { QueryProduct, ResultPart } from '../source.ts';
import { avroAsJsonLines, isAvro } from './avro.ts';
import type { Leaf } from './messages.ts';
import { DataRequest, type DataRequestOptions } from './request.ts';

/** Each new token repeats the whole listing, and is audited. */
const MAX_NEW_TOKENS = 3;
/** Give up on the rest after this many consecutive resources fail to reach the service. */
const MAX_UNREACHABLE = 3;
const UNREACHABLE_CODES = /^(tls\.|network\.(offline|refused|timeout|proxy))/;

export function requestOptionsOf(
  { resource, context }: PalisadeQuery,
  purpose: string,
  waitSeconds?: number,
): DataRequestOptions {
  return { resource, context: { ...Object.fromEntries(context), purpose }, waitSeconds };
}

/** All requests to a source share one product, so overlapping requests share a folder tree. */
export function resourceProduct(
  settings: PalisadeSettings,
  connection: Connection,
  options: DataRequestOptions,
  format: PalisadeQuery['format'],
): QueryProduct {
  const context = Object.entries(options.context).map(
    ([key, value]) => [`context.${key}`, value] as const,
  );
  return {
    source: settings.name,
    producer: { id: 'palisade', name: settings.name },
    name: options.resource,
    topic: 'resources',
    kind: 'files',
    labels: [],
    terms: {
      resource: options.resource,
      userId: settings.userId,
      ...Object.fromEntries(context),
      format,
    },
    results: (signal) =>
      new ResourceReader(
        new DataRequest(settings, connection, options, signal),
        format,
        signal,
      ).all(),
  };
}

/** Splits a resource id into folders and a file name. A bucket or cluster counts as a folder. */
function pathOf(id: string): string[] {
  const names = id.replace(/^[a-z][a-z\d+.-]*:(?=\/)/i, '').split('/');
  const path = names.filter(Boolean).map((name) => {
    try {
      return decodeURIComponent(name);
    } catch {
      return name;
    }
  });
  return path.length > 0 ? path : [''];
}

/** Reads each listed resource. An unreadable resource is reported and does not stop the others. */
class ResourceReader {
  private newTokens = 0;

  constructor(
    private readonly request: DataRequest,
    private readonly format: PalisadeQuery['format'],
    private readonly signal: AbortSignal,
  ) {}

  async *all(): AsyncGenerator<ResultPart> {
    const { request } = this;
    await request.list();
    const early = request.notices();
    yield* early;
    let unreachable = 0;
    let tried = 0;
    for (const leaf of request.leaves.values()) {
      if (unreachable === MAX_UNREACHABLE) break;
      tried++;
      try {
        yield* this.readWithRetries(leaf);
        unreachable = 0;
      } catch (error) {
        this.signal.throwIfAborted();
        const { code, message } = Failure.from(error);
        unreachable = UNREACHABLE_CODES.test(code) ? unreachable + 1 : 0;
        yield { kind: 'incomplete', message: `${leaf.id} could not be read. ${message}` };
      }
    }
    if (tried < request.leaves.size) {
      const rest = count(request.leaves.size - tried, 'more resource was', 'more resources were');
      yield { kind: 'incomplete', message: `${rest} not tried, since Palisade is not answering.` };
    }
    // A list made for a new token may have had errors of its own.
    yield* request.notices().slice(early.length);
  }

  private async *readWithRetries(leaf: Leaf): AsyncGenerator<ResultPart> {
    const retries = this.request.retries();
    for (let needsToken = false; ;) {
      let released = false;
      try {
        if (needsToken) await this.request.register(retries);
        const reply = await this.request.open(leaf, retries.stallMs);
        released = true;
        try {
          yield { kind: 'connected', certificate: reply.certificate };
          yield* this.file(leaf, reply.body, (size) => retries.reached(size));
          return;
        } finally {
          reply.discard();
        }
      } catch (error) {
        yield { kind: 'file-abort' };
        await retries.backOff(error, this.signal);
        // Palisade reports an expired token like any other refusal, which may arrive as a reset.
        const { code } = Failure.from(error);
        const refused =
          code === 'palisade.not-released' || (code === 'network.dropped' && !released);
        needsToken = refused && retries.retryCount === 1 && this.newTokens++ < MAX_NEW_TOKENS;
      }
    }
  }

  private async *file(
    leaf: Leaf,
    body: AsyncIterable<Buffer>,
    reached: (size: number) => void,
  ): AsyncGenerator<ResultPart> {
    const converts = this.format === 'jsonl' && isAvro(leaf);
    const path = pathOf(leaf.id);
    if (converts) path.push(`${path.pop()?.replace(/\.avro$/i, '') ?? ''}.jsonl`);
    yield { kind: 'file-start', name: leaf.id, path };
    let size = 0;
    for await (const bytes of converts ? avroAsJsonLines(body) : body) {
      yield { kind: 'file-data', bytes };
      reached((size += bytes.length));
    }
    yield { kind: 'file-end' };
  }
}
