import { AsnParser } from '@peculiar/asn1-schema';
import * as asn1js from 'asn1js';
import { Failure, messageOf } from '../../../shared/failure.ts';
import {
  CONSTRUCTED_BIT,
  damaged,
  eachPartOf,
  type Element,
  excessive,
  hasLongTag,
  isConstructed,
} from './ber.ts';

// Containers are walked element by element rather than through schemas. That preserves the exact
// bytes of their contents, and accepts the loose BER that Windows, Java and Firefox write.

type MaybeElement = Element | undefined;

/** The limit on elements in one list, and in one call to the asn1js decoder. */
const MAX_PARTS = 10_000;
/** The limit on input to one asn1js call, which is slow on long values of any type. */
const MAX_DECODED_BYTES = 128 * 1024;
const UNIVERSAL_CLASS = 1;
const CONTEXT_CLASS = 3;
const CONTEXT_BITS = 0x80;
/** OBJECT IDENTIFIER, RELATIVE-OID, and a GeneralName's registeredID. */
const OID_TAGS = [0x06, 0x0d, 0x88];
/** SEQUENCE and SET without the constructed bit. asn1js decodes their children anyway. */
const PRIMITIVE_LIST_TAGS = [0x10, 0x11];

export function unsupported(what: string, next?: string): Failure {
  return new Failure('certificate.unsupported', `It uses ${what}, which Lanyard cannot read.`, {
    next,
  });
}

/** Runs a library's parser, and reports any error from it as damaged input. */
export function guardParse<T>(parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof Failure ? error : damaged(messageOf(error));
  }
}

/** Estimates the time and memory that asn1js would spend on `element`, in units of one node. */
export function weightOf(element: Element): number {
  // asn1js allocates an object for each byte of an OID, and builds strings a character at a time.
  if (mayBeOids(element)) return 1 + element.content.length / 2;
  let weight = isText(element) ? 1 + element.content.length / 16 : 1;
  if (isConstructed(element)) for (const part of eachPartOf(element)) weight += weightOf(part);
  return weight;
}

function mayBeOids(element: Element): boolean {
  const { tag } = element;
  return OID_TAGS.includes(kindOf(element)) || PRIMITIVE_LIST_TAGS.includes(tag) || hasLongTag(tag);
}

/** Decodes with asn1js. Every call to its decoder goes through here, so the limits always apply. */
function decodeWithLimits(element: Element): asn1js.AsnType {
  if (element.bytes.length > MAX_DECODED_BYTES || weightOf(element) > MAX_PARTS) {
    throw excessive('holds oversized names, lists or identifiers');
  }
  const options = { maxNodes: MAX_PARTS, copyInput: false, parseEmbedded: false };
  const { offset, result } = guardParse(() => asn1js.fromBER(element.bytes, options));
  if (offset === -1) throw damaged(result.error);
  return result;
}

export function parseAs<T>(element: Element, type: new () => T): T {
  return guardParse(() => AsnParser.fromASN(decodeWithLimits(element), type));
}

/** The tag without its constructed bit, since BER may split a string into segments. */
const kindOf = (element: MaybeElement) => (element?.tag ?? 0) & ~CONSTRUCTED_BIT;

export const isSequence = (element: MaybeElement) => element?.tag === 0x30;
export const isInteger = (element: MaybeElement) => element?.tag === 0x02 || element?.tag === 0x0a;
export const isOid = (element: MaybeElement) => element?.tag === 0x06;
export const isOctets = (element: MaybeElement) => kindOf(element) === 0x04;
export const isBits = (element: MaybeElement) => kindOf(element) === 0x03;
export const isTime = (element: MaybeElement) => element?.tag === 0x17 || element?.tag === 0x18;
export const isTagged = (element: MaybeElement, tag: number) =>
  kindOf(element) === CONTEXT_BITS + tag;

function isText(element: Element): boolean {
  const kind = kindOf(element);
  return kind === 0x0c || (kind >= 0x12 && kind <= 0x1f);
}

export function partsOf(element: MaybeElement): Element[] {
  const parts: Element[] = [];
  for (const part of eachPartOf(element)) {
    if (parts.push(part) > MAX_PARTS) throw excessive(`holds a list of over ${MAX_PARTS} parts`);
  }
  return parts;
}

/** The children of the `[tag]` element in `elements`, or an empty array if there is none. */
export function tagged(elements: Element[], tag: number): Element[] {
  const found = elements.find((element) => isTagged(element, tag));
  return found ? partsOf(found) : [];
}

/** A copy of the element's original encoding, including its header. */
export function bytesOf(element: MaybeElement): Buffer {
  if (!element) throw damaged('An element is missing');
  return Buffer.from(element.bytes);
}

/** The content of an element, concatenated if BER has split it into segments. */
export function contentOf(element: MaybeElement): Buffer {
  if (!element) throw damaged('An element is missing');
  const joined = Buffer.alloc(element.content.length);
  let length = 0;
  function add(piece: Element): void {
    if (isConstructed(piece)) for (const part of eachPartOf(piece)) add(part);
    else length += piece.content.copy(joined, length);
  }
  add(element);
  return joined.subarray(0, length);
}

export function oidOf(element: MaybeElement): string {
  const decoded = element && isOid(element) && decodeWithLimits(element);
  if (decoded instanceof asn1js.ObjectIdentifier) return decoded.getValue();
  throw damaged('Expected an object identifier');
}

/** Reads a count or size. A value too large to represent exactly still compares as large. */
export function numberOf(element: MaybeElement): number {
  if (!isInteger(element)) throw damaged('Expected an integer');
  return contentOf(element).reduce((value, byte) => value * 256 + byte, 0);
}

export function timeOf(element: MaybeElement): Date {
  const decoded = element && isTime(element) && decodeWithLimits(element);
  if (decoded instanceof asn1js.UTCTime) return decoded.toDate();
  throw damaged('Expected a time');
}

export function textOf(element: MaybeElement): string | undefined {
  const decoded = element && isText(element) && decodeWithLimits(element);
  return decoded instanceof asn1js.BaseStringBlock ? decoded.getValue() : undefined;
}

const encode = (element: { toBER(): ArrayBuffer }) => Buffer.from(element.toBER());

function constructed(tagClass: number, tagNumber: number, parts: Uint8Array[]): Buffer {
  // The constructed types of asn1js would re-encode the parts, which can break a signature.
  const bytes = encode(
    new asn1js.Primitive({ idBlock: { tagClass, tagNumber }, valueHex: Buffer.concat(parts) }),
  );
  bytes[0] = bytes.readUInt8() | CONSTRUCTED_BIT;
  return bytes;
}

/** Builds DER from parts that are already encoded. */
export const der = {
  sequence: (...parts: Uint8Array[]) => constructed(UNIVERSAL_CLASS, 16, parts),
  set: (...parts: Uint8Array[]) => constructed(UNIVERSAL_CLASS, 17, parts),
  tagged: (tag: number, ...parts: Uint8Array[]) => constructed(CONTEXT_CLASS, tag, parts),
  taggedOctets: (tagNumber: number, valueHex: Uint8Array) =>
    encode(new asn1js.Primitive({ idBlock: { tagClass: CONTEXT_CLASS, tagNumber }, valueHex })),
  oid: (value: string) => encode(new asn1js.ObjectIdentifier({ value })),
  integer: (value: number) => encode(new asn1js.Integer({ value })),
  octets: (valueHex: Uint8Array) => encode(new asn1js.OctetString({ valueHex })),
  bmpString: (value: string) => encode(new asn1js.BmpString({ value })),
  null: () => encode(new asn1js.Null()),
};
