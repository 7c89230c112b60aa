// Recognises what a gateway or load balancer did to a call. A producer itself adds no `server` or
// `via` header, always answers HTTP 200, ends each call with a status, and never compresses.
import { constants, type IncomingHttpHeaders } from 'node:http2';
import { Failure, type FailureCode } from '../../../shared/failure.ts';
import { formatDuration } from '../../../shared/text/format.ts';
import type { Producer } from './configuration.ts';
import type { Ending, Status } from './ending.ts';

export type Cause = [code: FailureCode, message: string, next?: string];

const MAX_NAME_LENGTH = 60;

const ENVOY_TIMEOUT =
  /^(upstream (request|per try) timeout|stream timeout|downstream duration timeout|upstream max stream duration)/;
const ENVOY_UNAVAILABLE = /^(no healthy upstream|upstream connect error|upstream overflow)/;
const ENVOY_DENIED = /^(RBAC: |Jwt |Jwks |Audiences in Jwt)/;
const UPSTREAM_CERTIFICATE = /CERTIFICATE_REQUIRED|BAD_CERTIFICATE|UNKNOWN_CA|CERTIFICATE_UNKNOWN/;
const SIZE_LIMIT = /larger than|exceeds maximum size|Payload Too Large/i;
/** What a producer says with UNKNOWN, INTERNAL or UNAVAILABLE. */
const PRODUCER_FAULT = /^(Application error processing RPC|Failed processing |Peer certificate )/;

const ASK = "Ask the producer's owner to";
const NEXT = {
  trailers: `${ASK} let gRPC streams run without a time limit, and to pass trailers on. In Envoy, set the route's timeout and idle_timeout to 0s. In nginx, raise grpc_read_timeout; in HAProxy, timeout server.`,
  connectionAge: `${ASK} raise the gateway's limit on the age of a connection, or the time that it allows for draining one.`,
  passthrough: `${ASK} pass TLS through the gateway, or to give the gateway a client certificate that the producer trusts.`,
  trust: `${ASK} add your organisation's CA to those that the gateway trusts for client certificates.`,
  size: `${ASK} raise the gateway's limit on the size of a gRPC message.`,
  compression: `${ASK} turn the gateway's compression off for application/grpc.`,
  route: `${ASK} check that the gateway routes /uk.gov.dbt.ndtp.grpc.FederatorService/ as gRPC, and that the host and port on the management node are right.`,
  http2: `${ASK} turn HTTP/2 on at the gateway, or to correct the host, port and TLS setting on the management node.`,
};

/** The name that an intermediary reports in the response headers. */
export function gatewayIn(headers: IncomingHttpHeaders): string | undefined {
  const isEnvoy = Object.keys(headers).some((name) => name.startsWith('x-envoy-'));
  const name = headers.server ?? headers.via ?? (isEnvoy ? 'envoy' : undefined);
  return name?.toString().slice(0, MAX_NAME_LENGTH) || undefined;
}

export function noHttp2({ name }: Producer, details: string): Failure {
  return new Failure(
    'gateway.refused',
    `What answers at the address of ${name} does not speak HTTP/2, as a producer does. It is a gateway without gRPC, or another service.`,
    { details, next: NEXT.http2 },
  );
}

/** Returns undefined without evidence that something other than the producer ended the call. */
export function gatewayCause(ending: Ending, producer: Producer): Cause | undefined {
  const { gateway, elapsedMs } = ending;
  const subject = gateway
    ? `A gateway (${gateway}) in front of ${producer.name}`
    : `Something in front of ${producer.name}, probably a gateway,`;
  const finding = findingOf(ending, producer, `after ${formatDuration(elapsedMs)}`);
  return finding && [finding[0], `${subject} ${finding[1]}`, finding[2]];
}

/** Returns a cause whose message has no subject. The caller prepends it. */
function findingOf(ending: Ending, producer: Producer, after: string): Cause | undefined {
  switch (ending.kind) {
    case 'status':
      return statusFinding(ending, producer, after);
    case 'http':
      return httpFinding(ending, after);
    case 'reset':
      if (ending.errorCode === constants.NGHTTP2_REFUSED_STREAM) {
        return ending.gateway ? ['gateway.unavailable', 'did not accept the call.'] : undefined;
      }
      return [
        'gateway.timeout',
        `cut the call ${after}. It has a time limit, or it lost its connection to the producer.`,
        ending.errorCode === 0 ? NEXT.trailers : undefined,
      ];
    case 'disconnected':
      // Without a GOAWAY, the network is as likely a cause.
      if (!ending.gateway || ending.goAway === undefined) return undefined;
      return ['gateway.timeout', `closed the connection ${after}.`, NEXT.connectionAge];
    case 'compressed':
      return [
        'gateway.refused',
        'compresses the stream, which was not asked for.',
        NEXT.compression,
      ];
    case 'oversized':
      return undefined;
  }
}

function httpFinding(
  { httpStatus, status, text }: Ending & { kind: 'http' },
  after: string,
): Cause {
  const http = `(HTTP ${httpStatus})`;
  if (httpStatus === 504 || httpStatus === 408 || status?.code === 'DEADLINE_EXCEEDED') {
    return ['gateway.timeout', `stopped waiting for the producer ${after} ${http}.`];
  }
  if (httpStatus === 429) return ['gateway.unavailable', `is limiting calls ${http}.`];
  if (httpStatus >= 500 || status?.code === 'UNAVAILABLE') {
    return ['gateway.unavailable', `could not get an answer from the producer ${http}.`];
  }
  if (httpStatus === 400 && /SSL certificate/.test(text)) {
    return ['gateway.refused', "did not accept this device's certificate.", NEXT.trust];
  }
  if (httpStatus === 413) return ['gateway.refused', `has a size limit ${http}.`, NEXT.size];
  if (httpStatus === 401 || httpStatus === 403) {
    return ['gateway.refused', `refused the call ${http}.`];
  }
  return ['gateway.refused', `answered as a web server, not as a producer ${http}.`, NEXT.route];
}

function statusFinding(
  ending: Ending & Status,
  producer: Producer,
  after: string,
): Cause | undefined {
  const { code, description, gateway, receivedMessage } = ending;
  const timedOut: Cause = ['gateway.timeout', `ended the call ${after}, at its time limit.`];
  const unreachable: Cause = ['gateway.unavailable', 'could not get an answer from the producer.'];
  const denied: Cause = ['gateway.refused', 'refused the call.'];
  if (code === 'OK') return undefined;

  // These descriptions are evidence by themselves.
  if (ENVOY_TIMEOUT.test(description)) return timedOut;
  if (ENVOY_DENIED.test(description)) return denied;
  const lostCertificate = ENVOY_UNAVAILABLE.test(description)
    ? UPSTREAM_CERTIFICATE.test(description)
    : producer.secure && description === 'Client certificate required';
  if (lostCertificate) {
    const message =
      "terminates TLS itself, so this device's certificate does not reach the producer.";
    return ['gateway.refused', message, NEXT.passthrough];
  }
  if (ENVOY_UNAVAILABLE.test(description)) return unreachable;
  if (SIZE_LIMIT.test(description) && (code === 'RESOURCE_EXHAUSTED' || gateway)) {
    return ['gateway.refused', 'limits the size of a message.', NEXT.size];
  }

  // The rest could come from a producer, so require a gateway header and non-producer text.
  if (!gateway || PRODUCER_FAULT.test(description)) return undefined;
  switch (code) {
    case 'DEADLINE_EXCEEDED':
      // A producer only times out a client after it has sent that client something.
      return receivedMessage && !/timeout|deadline/i.test(description) ? undefined : timedOut;
    case 'UNAUTHENTICATED':
    case 'PERMISSION_DENIED':
      return description ? undefined : denied;
    case 'UNIMPLEMENTED':
      return description.startsWith('Method not found')
        ? undefined
        : ['gateway.refused', 'has no route for the call.', NEXT.route];
    case 'UNAVAILABLE':
      return unreachable;
    case 'UNKNOWN':
    case 'INTERNAL':
      return description ? unreachable : undefined;
    default:
      return undefined;
  }
}
