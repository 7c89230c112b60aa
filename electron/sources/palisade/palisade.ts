import { Failure } from '../../../shared/failure.ts';
import { count } from '../../../shared/format.ts';
import type { PalisadeSettings } from '../../../shared/profile/sources.ts';
import type { ResourceQuestion } from '../../../shared/question.ts';
import type { Connection } from '../connection.ts';
import type { AnsweredProduct, AnswerPart } from '../source.ts';
import { avroAsJsonLines, isAvro } from './avro.ts';
import type { Leaf } from './messages.ts';
import { DataRequest, type Wish } from './request.ts';

/** Each new token repeats the whole listing, and is audited. */
const MOST_NEW_TOKENS = 3;
/** Give up on the rest after this many consecutive resources fail to reach the service. */
const MOST_UNREACHED = 3;
const UNREACHED = /^(tls\.|network\.(offline|refused|timeout|proxy))/;

export function wishOf(
  { resource, context }: ResourceQuestion,
  purpose: string,
  waitSeconds?: number,
): Wish {
  return { resource, context: { ...Object.fromEntries(context), purpose }, waitSeconds };
}

/** All requests to a source share one product, so overlapping requests share a folder tree. */
export function resourceProduct(
  settings: PalisadeSettings,
  connection: Connection,
  wish: Wish,
  format: ResourceQuestion['format'],
): AnsweredProduct {
  const context = Object.entries(wish.context).map(
    ([key, value]) => [`context.${key}`, value] as const,
  );
  return {
    source: settings.name,
    producer: { id: 'palisade', name: settings.name },
    name: wish.resource,
    topic: 'resources',
    kind: 'files',
    labels: [],
    terms: {
      resource: wish.resource,
      userId: settings.userId,
      ...Object.fromEntries(context),
      format,
    },
    answer: (signal) =>
      new Reading(new DataRequest(settings, connection, wish, signal), format, signal).all(),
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
class Reading {
  private newTokens = 0;

  constructor(
    private readonly request: DataRequest,
    private readonly format: ResourceQuestion['format'],
    private readonly signal: AbortSignal,
  ) {}

  async *all(): AsyncGenerator<AnswerPart> {
    const { request } = this;
    await request.list();
    const early = request.remarks();
    yield* early;
    let unreached = 0;
    let tried = 0;
    for (const leaf of request.leaves.values()) {
      if (unreached === MOST_UNREACHED) break;
      tried++;
      try {
        yield* this.persistently(leaf);
        unreached = 0;
      } catch (error) {
        this.signal.throwIfAborted();
        const { code, message } = Failure.from(error);
        unreached = UNREACHED.test(code) ? unreached + 1 : 0;
        yield { kind: 'incomplete', message: `${leaf.id} could not be read. ${message}` };
      }
    }
    if (tried < request.leaves.size) {
      const rest = count(request.leaves.size - tried, 'more resource was', 'more resources were');
      yield { kind: 'incomplete', message: `${rest} not tried, since Palisade is not answering.` };
    }
    // A list made for a new token may have had errors of its own.
    yield* request.remarks().slice(early.length);
  }

  private async *persistently(leaf: Leaf): AsyncGenerator<AnswerPart> {
    const retries = this.request.retries();
    for (let needsToken = false; ;) {
      let released = false;
      try {
        if (needsToken) await this.request.register(retries);
        const reply = await this.request.open(leaf, retries.silenceMs);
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
        await retries.after(error);
        // Palisade reports an expired token like any other refusal, which may arrive as a reset.
        const { code } = Failure.from(error);
        const refused =
          code === 'palisade.not-released' || (code === 'network.dropped' && !released);
        needsToken = refused && retries.failures === 1 && this.newTokens++ < MOST_NEW_TOKENS;
      }
    }
  }

  private async *file(
    leaf: Leaf,
    body: AsyncIterable<Buffer>,
    reached: (size: number) => void,
  ): AsyncGenerator<AnswerPart> {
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
