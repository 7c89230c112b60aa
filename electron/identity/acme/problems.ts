import { Failure } from '../../../shared/failure.ts';
import type { Reply } from '../../platform/network/reply.ts';
import { retryAfter } from '../../platform/network/transient.ts';
import { caOutage } from '../ca-outage.ts';
import { type Outcome, type Problem, problemSchema } from './messages.ts';

const TYPE_PREFIX = 'urn:ietf:params:acme:error:';
const MAX_PROBLEMS_SHOWN = 10;
const MAX_DETAIL_LENGTH = 500;

/** What each type of problem means (RFC 8555, section 6.7), and what to do about it. */
const PROBLEM_TEXT: Partial<Record<string, [cause: string, next?: string]>> = {
  rejectedIdentifier: [
    'it will not issue for that name',
    'Ask your administrator to check the names in the profile.',
  ],
  unsupportedIdentifier: [
    'it does not issue for that kind of name',
    'Ask your administrator to check the names in the profile.',
  ],
  caa: [
    "the domain's CAA record does not allow this authority",
    'Ask whoever runs the domain to add this authority to its CAA record.',
  ],
  dns: ['it could not look the name up', 'Check that the name is in the DNS that it uses.'],
  connection: [
    'it could not reach this machine',
    'Check that the name resolves to this machine, and that no firewall blocks the port.',
  ],
  incorrectResponse: [
    'it found something other than the proof',
    'Check that the name resolves to this machine.',
  ],
  badCSR: ['it does not accept the key or the names', 'Try another keyType in the profile.'],
  badPublicKey: ['it does not accept that kind of key', 'Try another keyType in the profile.'],
  invalidContact: ['it does not accept the email address', 'Give another address.'],
  unsupportedContact: ['it does not accept the email address', 'Give another address.'],
  badRevocationReason: [
    'it does not accept that reason, and does not revoke without one',
    'Revoke with another reason.',
  ],
  externalAccountRequired: ['it requires an existing account'],
  userActionRequired: ['it needs you to do something first, such as agree to new terms'],
  rateLimited: ['there have been too many requests'],
};

const typeOf = ({ type }: Pick<Problem, 'type'>) => type.replace(TYPE_PREFIX, '');
const textFor = (problem: Pick<Problem, 'type'>) =>
  Object.hasOwn(PROBLEM_TEXT, typeOf(problem)) ? PROBLEM_TEXT[typeOf(problem)] : undefined;

/** Returns the end of a sentence that lists each cause and its identifier, and the next step. */
function explainProblem(problem: Problem | undefined): { why: string; next?: string } {
  if (!problem) return { why: '.' };
  const parts = problem.subproblems.length > 0 ? problem.subproblems : [problem];
  const causes = parts.slice(0, MAX_PROBLEMS_SHOWN).map((part) => {
    const [plain, detailText] = [textFor(part)?.[0], part.detail?.slice(0, MAX_DETAIL_LENGTH)];
    const cause =
      plain && detailText ? `${plain} (${detailText})` : (plain ?? detailText?.replace(/\.$/, ''));
    return cause && part.identifier ? `for ${part.identifier.value}, ${cause}` : cause;
  });
  const why = causes.filter(Boolean).join('; ');
  const visit = typeOf(problem) === 'userActionRequired' && problem.instance;
  return {
    why: why ? `: ${why}.` : '.',
    next: visit ? `Visit ${visit}` : parts.map((part) => textFor(part)?.[1]).find(Boolean),
  };
}

/** An error response from the CA, with its problem document. */
export class AcmeRefusal extends Failure {
  /** The problem's type without its prefix, such as `badNonce`. */
  readonly type?: string;
  /** The CA's Retry-After delay. */
  readonly waitMs?: number;

  constructor(reply: Reply) {
    const problem = reply.tryJson(problemSchema);
    const type = problem && typeOf(problem);
    const authority = `The certificate authority at ${reply.url.host}`;
    const details = `HTTP ${String(reply.status)} from ${reply.url.pathname}: ${describe(problem)}`;
    const status = outageStatus(reply.status, type);
    const outage = caOutage(reply, details, status);
    if (status === 501) {
      // step-ca gives this the type `rejectedIdentifier`.
      super('enrollment.unsupported', `${authority} cannot do that.`, { details });
    } else if (outage) {
      super(outage.code, outage.message, { details, next: outage.next });
    } else {
      const { why, next } = explainProblem(problem);
      super('ca.refused', `${authority} refused the request${why}`, { details, next });
    }
    this.type = type;
    this.waitMs = retryAfter(reply);
  }
}

/** These two problem types are temporary, whatever status they come with. */
function outageStatus(status: number, type?: string): number {
  if (type === 'rateLimited') return 429;
  return type === 'badNonce' && status < 500 && status !== 429 ? 503 : status;
}

export class ProofRefused extends Failure {
  constructor(challengeType: string, outcome: Outcome) {
    const { why, next } = explainProblem(outcome.error);
    super('ca.challenge-refused', `The certificate authority refused the proof${why}`, {
      details: `${challengeType}: ${describeOutcome(outcome)}`,
      next,
    });
  }
}

export class PollTimeout extends Failure {
  constructor({ url }: Reply) {
    super(
      'ca.unavailable',
      `The certificate authority at ${url.host} needs more than ten minutes to answer.`,
    );
  }
}

export function isRefusal(thrown: unknown, type: string): boolean {
  return thrown instanceof AcmeRefusal && thrown.type === type;
}

/** The CA's reason for a failure, or else the status, unless that is the usual `invalid`. */
export function describeOutcome({ status, error }: Outcome): string {
  if (error || status === 'invalid') return describe(error);
  return `its status is "${status.slice(0, MAX_DETAIL_LENGTH)}"`;
}

function describe(problem: Problem | undefined): string {
  if (!problem) return 'no reason given';
  return [problem, ...problem.subproblems.slice(0, MAX_PROBLEMS_SHOWN)]
    .map(({ type, identifier, detail }) =>
      [type.replace(TYPE_PREFIX, ''), identifier?.value, detail?.slice(0, MAX_DETAIL_LENGTH)]
        .filter(Boolean)
        .join(': '),
    )
    .join('; ');
}
