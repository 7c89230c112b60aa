import type { DestinationTest } from '../../shared/model/destination.ts';
import { Notice } from '../ui/feedback.tsx';

export function TestResult({ test: { passed, caveat } }: { test: DestinationTest }) {
  return (
    <Notice
      tone={caveat ? 'warning' : 'good'}
      title={caveat ?? 'The destination is ready for pulls'}
    >
      <p>{passed.join(' ')}</p>
    </Notice>
  );
}
