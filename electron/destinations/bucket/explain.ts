import { Failure, type FailureCode } from '../../../shared/failure.ts';
import type { ErrorResponse } from './bucket.ts';
import { explainDenial, type Purpose } from './denials.ts';

/** Returns the message, or the message and its own advice. */
type MessageBuilder = (
  address: string,
  response: ErrorResponse,
  purpose: Purpose,
) => string | { message: string; next?: string };

const denied: MessageBuilder = (address, { message }, purpose) =>
  explainDenial(address, message, purpose);

/** Matched in order against `status code: message`. Covers the errors of all three clouds. */
const CAUSES: [RegExp, FailureCode, MessageBuilder][] = [
  // Must precede the looser patterns below, since AWS's message quotes role and file names.
  [/^\d+ AccessDenied: .*not authorized to perform/s, 'destination.denied', denied],
  [
    /ExpiredToken|TokenRefreshRequired|(token|session)\b.*\b(is|has) expired|invalid_grant|not valid in the specified time frame|Signed expiry time/is,
    'bucket.credentials-expired',
    (address) => `The credentials for ${address} have expired.`,
  ],
  [
    /CredentialsProviderError|CredentialUnavailable|AggregateAuthentication|NoCredentials/,
    'bucket.no-credentials',
    (address) => `No credentials for ${address} were found on this machine.`,
  ],
  [
    /RequestTimeTooSkewed|Request date header too old/,
    'bucket.clock',
    (address) => `This device's clock is too far from that of ${address}.`,
  ],
  [
    /^301 |PermanentRedirect|IllegalLocationConstraint|AuthorizationHeaderMalformed.*region/s,
    'bucket.wrong-region',
    (address, { region }) =>
      `${address} is in ${region ? `the region ${region}` : 'another region'}.`,
  ],
  [
    /^401 |InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken|Authentication(Failed|Error|Required)|invalid_client|failed to authenticate/,
    'bucket.credentials-refused',
    (address) => `The credentials for ${address} were refused.`,
  ],
  [
    // Azure's firewall, or Azurite's code for a wrong key when the response has no body.
    /^403 AuthorizationFailure:/,
    'bucket.credentials-refused',
    (address) =>
      `The credentials for ${address} were refused, or its firewall keeps this machine out.`,
  ],
  [/^\d+ AccessDenied:/, 'destination.denied', denied],
  [
    // Amazon passes on the errors of KMS, of which some are transient. Then MinIO, Azure and Google.
    /^4\d\d (KMS\.(?!Throttl|KMSInternal|DependencyTimeout)|kms:|KeyVault)|^40[03] .*Cloud KMS/s,
    'bucket.encryption',
    (address) => `${address} cannot use its encryption key.`,
  ],
  [
    /^(400|501) .*(server.side.encryption|KMS is not configured)/is,
    'bucket.encryption',
    (address) => `${address} does not accept this destination's encryption settings.`,
  ],
  [
    /^429 |SlowDown|ServerBusy|Throttl|(rate|Request|Bandwidth)LimitExceeded|TooManyRequests/i,
    'bucket.throttled',
    (address) => `${address} is receiving too many requests, and is throttling them.`,
  ],
  [
    /^(413|507) |EntityTooLarge|QuotaExceeded|StorageFull|BlockCountExceedsLimit/i,
    'destination.full',
    (address) => `${address} has no room for this data.`,
  ],
  [/^403 /, 'destination.denied', denied],
  [
    /BadDigest|(SHA256|Checksum)Mismatch|Md5Mismatch|^400 .*MD5/is,
    'bucket.corrupted',
    (address) => `Data was damaged on its way to ${address}, and was not kept.`,
  ],
  [
    // Unlike a lost part, these would recur in every new upload.
    /^400 (EntityTooSmall|InvalidPart: .*same (length|size))/s,
    'bucket.refused',
    (address) => `${address} does not accept the sizes of the parts that a large file is sent in.`,
  ],
  [
    /^(410|499) |NoSuchUpload|InvalidPart\b|InvalidBlockList/,
    'bucket.upload-lost',
    (address) => `An unfinished upload was removed from ${address}.`,
  ],
  [
    /^400 InvalidHeaderValue: .*(API version|x-ms-version)/s,
    'bucket.version',
    (address, { message }) =>
      `${address} does not know the version of Azure's API that Lanyard speaks. It says: ${firstSentence(message)}`,
  ],
  [/^404 /, 'bucket.missing', (address) => `The bucket of ${address} does not exist.`],
  [
    /^(408|5(?!01)\d\d) |RequestTimeout|IncompleteBody|InternalError|ConditionalRequestConflict|OperationAborted|PendingCopyOperation/,
    'destination.unavailable',
    (address) => `${address} is out of service just now.`,
  ],
];

export function explainResponse(
  response: ErrorResponse,
  address: string,
  purpose: Purpose,
): Failure {
  const { status = '', code = '', message } = response;
  const details = withoutQueries(`${status} ${code}: ${message}`.trim()).slice(0, 1000);
  const [, known, sentence] = CAUSES.find(([pattern]) => pattern.test(details)) ?? [];
  const built = sentence?.(address, response, purpose) ?? `${address} refused a request.`;
  const told = typeof built === 'string' ? { message: built } : built;
  return new Failure(known ?? 'bucket.refused', told.message, { details, next: told.next });
}

const firstSentence = (text: string) => text.replace(/(?<=\.)\s.*/s, '').slice(0, 200);

/** SDK messages quote URLs, whose query strings may hold a signature. */
export const withoutQueries = (text: string) => text.replace(/(https?:\/\/[^\s?]*)\?\S*/g, '$1');

/** True for a missing object, but not for a missing bucket or upload. */
export const isAbsent = ({ status, code = '' }: ErrorResponse) =>
  status === 404 && !/NoSuchBucket|ContainerNotFound|NoSuchUpload/.test(code);

/** Also checks the code, since S3 may report a failed copy after sending status 200. */
export const isTaken = ({ status, code }: ErrorResponse) =>
  status === 412 || code === 'PreconditionFailed' || code === 'BlobAlreadyExists';

export const isUnsupported = ({ status }: ErrorResponse) => status === 501;
