import { Failure } from '../../../shared/failure.ts';
import { claimsOf, missingAudience } from './claims.ts';
import type { Listing } from './configuration.ts';
import { MAX_RECORD_BYTES, MIB } from './decoder.ts';
import { describeEnding, type Ending, type Status } from './ending.ts';
import { type Cause, gatewayCause } from './gateway.ts';

/** grpc-java's text for an uncaught exception in the producer. A bad item never causes one. */
const UNCAUGHT_EXCEPTION = 'Application error processing RPC';
/** A producer gives up on a client that reads nothing for 120 s. */
const STALL_MS = 100_000;

/** Whether a new token could help. */
export function refusesToken(ending: Ending): boolean {
  if (ending.kind !== 'status') return false;
  return ending.code === 'UNAUTHENTICATED' && !/certificate/i.test(ending.description);
}

/** Explains a failed call. */
export function explainEnding(ending: Ending, listing: Listing, token: string): Failure {
  const { producer } = listing;
  const [code, message, next] = gatewayCause(ending, producer) ?? causeOf(ending, listing);
  if (code === 'producer.token-refused' && producer.idpClientId) {
    const claims = claimsOf(token);
    const wanted = producer.idpClientId.toLowerCase();
    if (claims && !claims.audiences.some((audience) => audience.toLowerCase() === wanted)) {
      return missingAudience(claims, producer.name, producer.idpClientId);
    }
  }
  return new Failure(code, message, { next, details: describeEnding(ending, producer.address) });
}

function causeOf(ending: Ending, listing: Listing): Cause {
  if (ending.kind === 'oversized') {
    return [
      'producer.record-too-large',
      `One of the next messages of ${listing.product.name} is far larger than the limit of ${MAX_RECORD_BYTES / MIB} MiB.`,
    ];
  }
  if (ending.kind === 'status' && !ending.truncated) return causeOfStatus(ending, listing);
  return ['producer.interrupted', `The stream from ${listing.producer.name} broke off.`];
}

function causeOfStatus(ending: Ending & Status, listing: Listing): Cause {
  const { code, description } = ending;
  const { name } = listing.producer;
  const { name: product, kind } = listing.product;
  // During a file, a producer reports both a stalled client and an unreadable file as INTERNAL.
  if (code === 'DEADLINE_EXCEEDED' || (code === 'INTERNAL' && ending.longestPauseMs >= STALL_MS)) {
    return ['producer.stalled', `${name} timed out waiting for its data to be read.`];
  }
  switch (code) {
    case 'OK':
      return ['producer.interrupted', `${name} ended its stream in the middle of a file.`];
    case 'CANCELLED':
    case 'ABORTED':
      return ['producer.interrupted', `${name} cancelled its stream.`];
    case 'UNAUTHENTICATED':
      return refusesToken(ending)
        ? ['producer.token-refused', `${name} did not accept a new login.`]
        : certificateCause(ending, name);
    case 'PERMISSION_DENIED':
      return ['producer.no-grant', `${name} knows of no grant for you.`];
    case 'INVALID_ARGUMENT':
    case 'NOT_FOUND':
      return [
        'producer.product-not-granted',
        `${name} says that ${product} is not granted to you.`,
      ];
    case 'UNIMPLEMENTED':
      return kind === 'files'
        ? ['producer.too-old', `${name} cannot send files, which needs federator 1.1 or later.`]
        : ['producer.wrong-service', `What answers at the address of ${name} is not a producer.`];
    case 'RESOURCE_EXHAUSTED':
      return ['producer.unavailable', `${name} is too busy to answer.`];
    case 'UNKNOWN':
      if (description.startsWith(UNCAUGHT_EXCEPTION)) return misconfigured(listing);
      return [
        'producer.blocked',
        kind === 'files'
          ? `${name} failed on the next file of ${product}, and gave no reason.`
          : `${name} failed on the next record of ${product}, as it does on one that it cannot convert, such as an RDF Patch.`,
      ];
    case 'INTERNAL':
    case 'DATA_LOSS':
      return [
        'producer.blocked',
        `${name} could not read the next ${kind === 'files' ? 'file' : 'record'} of ${product}.`,
      ];
    default:
      return description.startsWith('Peer certificate status')
        ? [
            'producer.unavailable',
            `${name} cannot check certificates for revocation at the moment.`,
          ]
        : ['producer.unavailable', `${name} cannot serve ${product} at the moment.`];
  }
}

function misconfigured({ producer, product }: Listing): Cause {
  const failed = `${producer.name} has an internal error, and cannot serve ${product.name}.`;
  if (product.kind === 'records') {
    return [
      'producer.misconfigured',
      `${failed} It may have lost its management node, or have a wrong setting.`,
    ];
  }
  return [
    'producer.misconfigured',
    `${failed} Its chunk size may be blank, or it may have lost its management node.`,
    "Ask the producer's owner to set file.stream.chunk.size to a number, such as 1000000. If it is set, the producer's log has the cause.",
  ];
}

function certificateCause({ description, gateway }: Ending & Status, name: string): Cause {
  // A gateway that adds headers terminates TLS, so the producer never saw our certificate.
  if (gateway) {
    return [
      'gateway.refused',
      `A gateway (${gateway}) in front of ${name} has a certificate that the producer does not accept.`,
      "Ask the producer's owner to replace the gateway's client certificate, or to pass TLS through it.",
    ];
  }
  return /revoked/i.test(description)
    ? ['producer.certificate-revoked', `${name} says that this device's certificate is revoked.`]
    : ['tls.client-refused', `${name} did not accept this device's certificate.`];
}
