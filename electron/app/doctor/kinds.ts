import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { EnrollmentSettings } from '../../../shared/profile/enrollment.ts';
import { type SourceSettings, usesSecret } from '../../../shared/profile/sources.ts';
import type { EnrollmentContext } from '../../identity/enrollment.ts';
import { withContext } from '../enrollment/kinds.ts';
import type { Exam } from './exam.ts';
import { examineAuthority } from './kinds/acme.ts';
import { examineDatawave } from './kinds/datawave.ts';
import { examineFederator } from './kinds/federator.ts';
import { examinePalisade } from './kinds/palisade.ts';
import { examineStepCa } from './kinds/step-ca.ts';
import { examineWire } from './kinds/wire.ts';

// Maps each kind of enrollment and source to its checks. Each kind adds its steps with
// `checkReachable` and `diagnostics.step`.

type Kinds = { [Settings in EnrollmentSettings | SourceSettings as Settings['kind']]: Settings };
type Examiner<Settings> = (exam: Exam, settings: Settings) => Promise<void>;

const EXAMINERS: { [Kind in keyof Kinds]: Examiner<Kinds[Kind]> } = {
  wire: (exam, settings) => unattended(exam, (context) => examineWire(exam, settings, context)),
  acme: (exam, { directory }) =>
    unattended(exam, ({ network }) => examineAuthority(exam, directory, network)),
  oidc: (exam, settings) => unattended(exam, (context) => examineStepCa(exam, settings, context)),
  // It uses a source's servers, which are checked with that source.
  'management-node': () => Promise.resolve(),
  federator: examineFederator,
  palisade: examinePalisade,
  datawave: examineDatawave,
};

export async function examine<Kind extends keyof Kinds>(
  exam: Exam,
  settings: Kinds[Kind] & { kind: Kind },
): Promise<void> {
  const examiner: Examiner<Kinds[Kind]> = EXAMINERS[settings.kind];
  await examiner(exam, settings);
}

export function needsCertificate({ enrollment, sources }: Exam['profile']['settings']): boolean {
  const hasSecret = (source: SourceSettings) => 'auth' in source && usesSecret(source.auth);
  return enrollment !== undefined || sources.length === 0 || !sources.every(hasSecret);
}

/** Runs `work` with a dialogue that rejects every prompt, since the check is non-interactive. */
function unattended(
  { profile, signal }: Exam,
  work: (context: EnrollmentContext) => Promise<void>,
) {
  const decline = () => Promise.reject(new Failure('login.needed', 'This needs you to sign in.'));
  const dialogue: Dialogue = {
    signal,
    confirm: decline,
    ask: decline,
    browse: decline,
    report: () => undefined,
  };
  return withContext(profile, { dialogue, attended: false }, work);
}
