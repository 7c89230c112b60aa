import { Files, Rows3 } from 'lucide-react';
import { describeOutcome, type Outcome, type ProductReport } from '../../shared/model/pull.ts';
import { meansMissing } from '../../shared/model/receipt.ts';
import { useWorkspace } from '../shell/context.ts';
import { Button } from '../ui/button.tsx';
import { Tag, type Tone } from '../ui/feedback.tsx';

export const productIcons = { records: Rows3, files: Files };

const TONES: Record<Outcome, Tone> = {
  'caught-up': 'good',
  live: 'good',
  empty: 'neutral',
  unconfirmed: 'warning',
  'until-reached': 'good',
  complete: 'good',
  incomplete: 'warning',
  blocked: 'warning',
  failed: 'danger',
  cancelled: 'neutral',
};

export function OutcomeTag({ report }: { report: ProductReport }) {
  const tone = report.endedByWait ? 'neutral' : TONES[report.outcome];
  const doubtful = TONES[report.outcome] === 'good' && report.notices.some(meansMissing);
  return <Tag tone={doubtful ? 'warning' : tone}>{describeOutcome(report)}</Tag>;
}

export function SeeWhy() {
  const { go } = useWorkspace();
  return (
    <Button look="link" onPress={() => go('activity')}>
      See why
    </Button>
  );
}
