import { Failure } from '../../../shared/failure.ts';

/**
 * An ASN.1 element, still encoded. Its children are located on demand, because asn1js would decode
 * them all at once, using about 700 bytes of memory for every two bytes of input.
 */
export interface Element {
  /** The first identifier byte: class, constructed bit and tag number. */
  tag: number;
  /** The whole encoding, including the header. */
  bytes: Buffer;
  content: Buffer;
  depth: number;
}

export const CONSTRUCTED_BIT = 0x20;
const MAX_DEPTH = 32;
const LONG_TAG = 0x1f;
const INDEFINITE_LENGTH = 0x80;

export function damaged(details: string): Failure {
  return new Failure('certificate.damaged', 'It is damaged.', { details });
}

export function truncated(details: string): Failure {
  return new Failure('certificate.cut-short', 'It is cut short: a part of it is missing.', {
    details,
  });
}

export function excessive(what: string): Failure {
  return new Failure('certificate.excessive', `It ${what}, which no real certificate file does.`);
}

/** Returns the first element in the input. Throws `truncationError` if the input ends early. */
export function decode(
  { buffer, byteOffset, length }: Uint8Array,
  truncationError = truncated,
): Element {
  const element = elementAt(Buffer.from(buffer, byteOffset, length), 0, 1);
  if (!element) throw truncationError('Shorter than its ASN.1 header says');
  return element;
}

export const isConstructed = ({ tag }: Element) => (tag & CONSTRUCTED_BIT) !== 0;

/** Whether the tag uses the high-tag-number form, with its number in the following bytes. */
export const hasLongTag = (tag: number) => (tag & LONG_TAG) === LONG_TAG;

export function* eachPartOf(element: Element | undefined): Generator<Element, undefined> {
  if (!element || !isConstructed(element)) throw damaged('Expected a constructed element');
  for (let at = 0; at < element.content.length;) {
    const part = elementAt(element.content, at, element.depth + 1);
    if (!part) throw damaged('An element is longer than its parent');
    yield part;
    at += part.bytes.length;
  }
}

/** The total size of the first element, according to its header. */
export const declaredLength = (bytes: Buffer) => headerAt(bytes, 0).end;

function elementAt(bytes: Buffer, at: number, depth: number): Element | undefined {
  const { start, end, next } = extentAt(bytes, at, depth);
  if (next > bytes.length) return undefined;
  const tag = bytes.readUInt8(at);
  if (tag === 0) throw damaged('Unexpected end-of-contents marker');
  return { tag, bytes: bytes.subarray(at, next), content: bytes.subarray(start, end), depth };
}

/** Where an element's content starts and ends, and where the next element starts. */
function extentAt(bytes: Buffer, at: number, depth: number) {
  if (depth > MAX_DEPTH) throw excessive(`is nested more than ${MAX_DEPTH} levels deep`);
  const { start, end, isIndefiniteLength } = headerAt(bytes, at);
  if (!isIndefiniteLength) return { start, end, next: end };
  if (!((bytes[at] ?? 0) & CONSTRUCTED_BIT))
    throw damaged('A primitive value has an indefinite length');
  let mark = start;
  while (mark < bytes.length && (bytes[mark] !== 0 || bytes[mark + 1] !== 0)) {
    mark = extentAt(bytes, mark, depth + 1).next;
  }
  return { start, end: mark, next: mark + 2 };
}

/** Bytes past the end of the input read as zero, so a truncated header gives an `end` past it. */
function headerAt(bytes: Buffer, at: number) {
  let start = at + 1;
  if (hasLongTag(bytes[at] ?? 0)) {
    while ((bytes[start] ?? 0) >= 0x80) start++;
    start++;
  }
  const first = bytes[start++] ?? 0;
  let length = first < INDEFINITE_LENGTH ? first : 0;
  for (let more = first - INDEFINITE_LENGTH; more > 0; more--) {
    length = length * 256 + (bytes[start++] ?? 0);
  }
  return { start, end: start + length, isIndefiniteLength: first === INDEFINITE_LENGTH };
}
