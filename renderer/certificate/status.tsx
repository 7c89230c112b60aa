import { ShieldAlert, ShieldCheck, ShieldX } from 'lucide-react';
import {
  type CertificateState,
  type CertificateStatus,
  isTrustedElsewhere,
  statusLabel,
} from '../../shared/model/certificate.ts';
import { Tag } from '../ui/feedback.tsx';

const ICONS = { good: ShieldCheck, warning: ShieldAlert, danger: ShieldX };

const stateTones: Record<CertificateState, keyof typeof ICONS> = {
  valid: 'good',
  expiring: 'warning',
  'revocation-unknown': 'warning',
  'not-yet-valid': 'warning',
  expired: 'danger',
  revoked: 'danger',
  untrusted: 'danger',
};

export function statusTone(status: CertificateStatus): keyof typeof ICONS {
  return isTrustedElsewhere(status) ? 'warning' : stateTones[status.state];
}

export function StatusTag({ status }: { status: CertificateStatus }) {
  const tone = statusTone(status);
  const Icon = ICONS[tone];
  return (
    <Tag tone={tone}>
      <Icon aria-hidden />
      {statusLabel(status)}
    </Tag>
  );
}
