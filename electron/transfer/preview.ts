import { isUtf8 } from 'node:buffer';
import { Failure } from '../../shared/failure.ts';
import type { Preview, PreviewItem } from '../../shared/model/pull.ts';
import { count, formatBytes } from '../../shared/text/format.ts';
import { call, type CallEvent, type Offer } from './stream/call.ts';
import { ProducerLock } from './stream/producer-lock.ts';

export const TEXT_BYTES = 16_384;
const HEX_BYTES = 256;
const MAX_NAME_BYTES = 1024;
const FIRST_ITEM_MS = 45_000;
/** After the first item, a pause this long means that no more items are available yet. */
const NEXT_ITEM_MS = 1500;
/** A file cannot be skipped without receiving it, so a preview ends at a larger one. */
const MAX_FILE_BYTES = 16_000_000;
const QUAD = /^\s*(<[^\s>]*>|_:\S+)\s+<[^\s>]*>\s+\S/;

type Stop = Preview['stopped']['reason'];

/** The next few items of a product. It stores nothing. */
export function preview(
  offer: Offer,
  from: bigint,
  limit: number,
  signal: AbortSignal,
): Promise<Pick<Preview, 'items' | 'stopped'>> {
  return ProducerLock.run(offer.product, 'stream', signal, async (lock) => {
    const items: PreviewItem[] = [];
    const stop = (reason: Stop, message: string) => ({ items, stopped: { reason, message } });
    const reader = itemsOf(call(offer, from, lock, signal));
    try {
      for (;;) {
        const next = await reader.next();
        if (next.done) return stop(next.value, stopMessage(next.value, items));
        if (items.push(next.value) === limit) {
          return stop('limit', `Stopped after ${count(limit, 'item')}. There may be more.`);
        }
      }
    } catch (error) {
      const { code, message } = Failure.from(error);
      const last = items.at(-1);
      if (!last || code === 'cancelled') throw error;
      items.push(warning(BigInt(last.offset) + 1n, 'Not shown', message));
      return stop('failed', 'Stopped, because the next item could not be read.');
    } finally {
      await reader.return('closed');
    }
  });
}

function stopMessage(reason: Stop, items: PreviewItem[]): string {
  const last = items.at(-1);
  if (!last)
    return 'The producer sent nothing from this offset. That does not show that it has nothing.';
  if (reason === 'large-file') {
    return `Stopped at ${last.name}: a preview does not read past a file of over ${formatBytes(MAX_FILE_BYTES)}. The next offset is ${BigInt(last.offset) + 1n}.`;
  }
  const cause = reason === 'quiet' ? 'went quiet' : 'ended the call';
  return `Stopped, because the producer ${cause}. Only a pull confirms that there is no more.`;
}

async function* itemsOf(events: AsyncIterable<CallEvent>): AsyncGenerator<PreviewItem, Stop> {
  let timeoutMs = FIRST_ITEM_MS;
  let file:
    { offset: bigint; name: string; size?: number; start: Buffer; received: number } | undefined;
  for await (const event of events) {
    if (event.kind === 'closed') break;
    if (event.kind === 'tick' && event.quietMs >= (file ? FIRST_ITEM_MS : timeoutMs))
      return 'quiet';
    if (event.kind === 'tick' || event.kind === 'connected') continue;
    timeoutMs = NEXT_ITEM_MS;
    if (event.kind === 'records') {
      for (const { offset, key, headers, value } of event.records) {
        const name = key.toString('utf8', 0, MAX_NAME_BYTES);
        yield {
          offset: String(offset),
          name,
          headers,
          size: value.length,
          ...showBytes(value, value.length),
        };
      }
    } else if (event.kind === 'warning') {
      yield warning(event.offset, event.reason, event.details);
    } else if (event.kind === 'file-start') {
      file = { ...event, start: Buffer.alloc(0), received: 0 };
    } else if (file) {
      if (event.kind === 'file-data') {
        if (file.received < TEXT_BYTES) file.start = Buffer.concat([file.start, event.bytes]);
        file.received += event.bytes.length;
        if (Math.max(file.size ?? 0, file.received) <= MAX_FILE_BYTES) continue;
      }
      const { offset, name, size = file.received, start } = file;
      yield {
        offset: String(offset),
        name: name.slice(0, MAX_NAME_BYTES),
        headers: [],
        size,
        ...showBytes(start, size),
      };
      if (event.kind === 'file-data') return 'large-file';
      file = undefined;
    }
  }
  return 'closed';
}

function warning(offset: bigint, name: string, text: string): PreviewItem {
  const content = text.slice(0, TEXT_BYTES);
  return {
    offset: String(offset),
    name,
    headers: [],
    format: 'warning',
    content,
    truncated: content !== text,
  };
}

/** Detects the format from the content, since a producer rewrites RDF but not its Content-Type. */
export function showBytes(
  start: Buffer,
  size: number,
): Pick<PreviewItem, 'format' | 'content' | 'truncated'> {
  const head = start.subarray(0, TEXT_BYTES);
  const truncated = size > head.length;
  // The cut may fall inside a character, which takes up to four bytes.
  const cuts = truncated ? [0, 1, 2, 3] : [0];
  const whole = cuts
    .map((cut) => head.subarray(0, head.length - cut))
    .find((bytes) => isUtf8(bytes));
  if (!whole || whole.includes(0)) {
    return {
      format: 'hex',
      content: hexOf(head.subarray(0, HEX_BYTES)),
      truncated: size > HEX_BYTES,
    };
  }
  const content = new TextDecoder().decode(whole);
  if (QUAD.test(content)) return { format: 'n-quads', content, truncated };
  // Not reformatted: parsing and printing JSON would round large numbers.
  return { format: !truncated && isJson(content) ? 'json' : 'text', content, truncated };
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === 'object';
  } catch {
    return false;
  }
}

function hexOf(bytes: Buffer): string {
  const lines = bytes.toString('hex').match(/.{1,32}/g) ?? [];
  return lines.map((line) => line.replace(/..(?=.)/g, '$& ')).join('\n');
}
