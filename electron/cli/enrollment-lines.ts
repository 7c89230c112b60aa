import type { CertificateStatus } from '../../shared/model/certificate.ts';
import {
  type EnrollmentResult,
  type EnrollmentStatus,
  formatFingerprint,
  type Reminder,
  type RevocationReport,
  SIGN_OUT_UNCONFIRMED,
} from '../../shared/model/enrollment.ts';
import { count, formatDuration } from '../../shared/text/format.ts';
import { statusLine } from './certificate-lines.ts';
import { failureLines, type Line, warningLines } from './output.ts';
import type { Outcome } from './perform.ts';
import { table } from './table.ts';

/** Such as "2026-03-01 14:05 UTC (in 59 days)". */
export function formatTimestamp(iso: string): string {
  const left = Date.parse(iso) - Date.now();
  const distance = left > 0 ? `in ${formatDuration(left)}` : `${formatDuration(-left)} ago`;
  return `${iso.replace(/T(\d\d:\d\d).*/, ' $1 UTC')} (${distance})`;
}

export function certificateOutcome(headline: Line, result: EnrollmentResult): Outcome {
  const dates = table([
    ['Valid until', formatTimestamp(result.notAfter)],
    ['Renewal due', formatTimestamp(result.renewAt)],
  ]);
  return {
    json: result,
    lines: [
      headline,
      ...dates,
      ...warningLines(result.certificateWarning),
      ...result.warnings.flatMap(failureLines),
    ],
    status: result.warnings.length > 0 ? 3 : 0,
  };
}

export function statusLines(status: EnrollmentStatus, certificate?: CertificateStatus): Line[] {
  const { kind, account, deviceId, renewal, reminder, revocation, afterRenewal } = status;
  const stateLines = certificate && !revocation ? certificateStatusLines(certificate) : [];
  if (!kind) {
    return [
      ...stateLines,
      'This profile does not enroll. See its certificate with: lanyard cert show',
    ];
  }
  const handle = account?.handle ? ` (${account.handle}@${account.domain})` : '';
  const rows = [
    ['Account', account && `${account.name}${handle}${account.signedIn ? '' : ', signed out'}`],
    ['Device', deviceId?.padStart(16, '0')],
    ['Fingerprint', status.deviceFingerprint && formatFingerprint(status.deviceFingerprint)],
    ['Expires', renewal && formatTimestamp(renewal.expiresAt)],
    ['Renewal due', renewal?.nextAttemptAt && formatTimestamp(renewal.dueAt)],
    ['After renewal', afterRenewal],
  ].flatMap(([label, value]) => (label && value ? [[label, value]] : []));
  return [
    ...table(rows),
    ...signOutLines(account),
    ...stateLines,
    ...(revocation ? ['', ...revocationLines(revocation)] : []),
    ...(status.unrevokedEarlier ? [status.unrevokedEarlier, 'To revoke them: lanyard revoke'] : []),
    ...(renewal || reminder ? [] : ['Not enrolled yet. Next: lanyard enroll']),
    ...(renewal?.failure ? ['', 'The last renewal failed:', ...failureLines(renewal.failure)] : []),
    ...(renewal?.warnings.flatMap((warning) => ['', ...failureLines(warning)]) ?? []),
    ...reminderLines(reminder),
  ];
}

function certificateStatusLines(status: CertificateStatus): Line[] {
  return [
    statusLine({ status }),
    ...(status.revocationAsOf
      ? ['To check with its issuer again: lanyard cert show --check-revocation']
      : []),
    ...warningLines(status.warning),
  ];
}

/** A warning if Wire did not confirm the end of the previous session; otherwise empty. */
export function signOutLines(account: EnrollmentStatus['account']): Line[] {
  return account?.signOutUnconfirmed ? [{ text: SIGN_OUT_UNCONFIRMED, tone: 'warning' }] : [];
}

export function revocationLines({ serialNumbers, notes, warnings }: RevocationReport): Line[] {
  const earlier = serialNumbers.length - 1;
  const also =
    earlier > 0 ? ` So ${earlier === 1 ? 'is' : 'are'} ${count(earlier, 'earlier one')}.` : '';
  return [
    { text: `The certificate is revoked.${also}`, tone: warnings.length > 0 ? 'warning' : 'good' },
    ...notes,
    ...warnings.flatMap((warning) => ['', ...failureLines(warning)]),
  ];
}

export function reminderLines(reminder: Reminder | undefined): Line[] {
  if (!reminder) return [];
  const { text, action, reason, snoozedUntil } = reminder;
  const command = reason === 'partly-revoked' ? 'revoke' : action;
  return [
    '',
    { text, tone: 'warning' },
    `Next: lanyard ${command}${reason === 'changed' ? ' --force' : ''}`,
    ...(snoozedUntil ? [`The app will remind you again at ${formatTimestamp(snoozedUntil)}.`] : []),
  ];
}
