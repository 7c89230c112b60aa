import { meansMissing } from '../../shared/model/receipt.ts';
import type { Verification } from '../../shared/model/verification.ts';
import { Notice } from '../ui/feedback.tsx';
import { Lines } from '../ui/lines.tsx';

export function SkippedNotice({ notices }: Pick<Verification, 'notices'>) {
  const skipped = notices.filter(meansMissing);
  if (skipped.length === 0) return null;
  return (
    <Notice tone="warning" title="On record as skipped or missing">
      <Lines lines={skipped.map(({ product, message }) => `${product}: ${message}`)} />
    </Notice>
  );
}
