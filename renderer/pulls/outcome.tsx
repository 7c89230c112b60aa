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
  'until-reached': 'neutral',
  complete: 'good',
  incomplete: 'warning',
  blocked: 'warning',
  failed: 'danger',
  cancelled: 'neutral',
};

export function OutcomeTag({ report, dryRun }: { report: ProductReport; dryRun?: boolean }) {
  const tone = report.endedByWait ? 'neutral' : TONES[report.outcome];
  const isFinished = TONES[report.outcome] === 'good' || report.outcome === 'until-reached';
  const doubtful = isFinished && report.notices.some(meansMissing);
  const outcome = describeOutcome(report);
  // A dry run writes nothing, so it must not say "Up to date" or "Caught up".
  const text = dryRun ? outcome.replace(/^(Up to date|Caught up)/, 'Checked') : outcome;
  return <Tag tone={doubtful ? 'warning' : tone}>{text}</Tag>;
}

export function SeeWhy() {
  const { go } = useWorkspace();
  return (
    <Button look="link" onPress={() => go('activity')}>
      See why
    </Button>
  );
}
