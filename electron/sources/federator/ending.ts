import type { IncomingHttpHeaders } from 'node:http2';
import { unescape } from 'node:querystring';

const MAX_DETAILS_LENGTH = 500;

/** gRPC's status codes, in order of their numbers. */
const STATUS_CODES = [
  'OK',
  'CANCELLED',
  'UNKNOWN',
  'INVALID_ARGUMENT',
  'DEADLINE_EXCEEDED',
  'NOT_FOUND',
  'ALREADY_EXISTS',
  'PERMISSION_DENIED',
  'RESOURCE_EXHAUSTED',
  'FAILED_PRECONDITION',
  'ABORTED',
  'OUT_OF_RANGE',
  'UNIMPLEMENTED',
  'INTERNAL',
  'UNAVAILABLE',
  'DATA_LOSS',
  'UNAUTHENTICATED',
] as const;

export interface Status {
  /** `INVALID` stands for a number that gRPC does not define. */
  code: (typeof STATUS_CODES)[number] | 'INVALID';
  description: string;
}

export type Outcome =
  | ({ kind: 'status' } & Status)
  /** An answer that is not gRPC. `text` is the start of its body. */
  | { kind: 'http'; httpStatus: number; status?: Status; text: string }
  /** The stream was closed without a status: by RST_STREAM, or with code 0 by a plain end too. */
  | { kind: 'reset'; errorCode: number }
  /** The connection was lost. `goAway` is the reason of a GOAWAY that came before. */
  | { kind: 'disconnected'; goAway?: string; error?: string }
  | { kind: 'oversized'; bytes: number }
  | { kind: 'compressed' };

/** How a call ended, with the evidence needed to attribute the cause. */
export type Ending = Outcome & {
  /** Whether any message came. */
  receivedMessage: boolean;
  /** Whether it ended in the middle of a message. */
  truncated: boolean;
  elapsedMs: number;
  /** The longest time for which the client stopped reading. */
  longestPauseMs: number;
  /** The name that an intermediary reported in a header. */
  gateway?: string;
};

export function statusIn(headers: IncomingHttpHeaders): Status | undefined {
  const number = headers['grpc-status']?.toString();
  if (number === undefined) return undefined;
  const code = /^\d+$/.test(number) ? STATUS_CODES[Number(number)] : undefined;
  return { code: code ?? 'INVALID', description: unescape(String(headers['grpc-message'] ?? '')) };
}

export const codeOfEnding = (ending: Ending) =>
  ending.kind === 'status' ? ending.code : undefined;

/** Protocol-level details, for an administrator. */
export function describeEnding(ending: Ending, address: string): string {
  const [what, more = ''] = describeOutcome(ending);
  const via = ending.gateway ? ` through ${ending.gateway}` : '';
  return `${what} from ${address}${via}${more && `: ${more.slice(0, MAX_DETAILS_LENGTH)}`}`;
}

function describeOutcome(outcome: Outcome): [what: string, more?: string] {
  switch (outcome.kind) {
    case 'status':
      return [`gRPC ${outcome.code}`, outcome.description];
    case 'http':
      return [`HTTP ${outcome.httpStatus}`, outcome.text || outcome.status?.description];
    case 'reset':
      return outcome.errorCode === 0
        ? ['No trailers, or RST_STREAM with code 0,']
        : [`RST_STREAM with code ${outcome.errorCode}`];
    case 'disconnected':
      return outcome.goAway === undefined
        ? ['Connection lost', outcome.error]
        : ['Connection lost after GOAWAY', outcome.goAway];
    case 'oversized':
      return [`A message of ${outcome.bytes} bytes`];
    case 'compressed':
      return ['A compressed message'];
  }
}
