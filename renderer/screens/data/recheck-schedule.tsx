import { useState } from 'react';
import type { ProductView } from '../../../shared/model/pull.ts';
import { count } from '../../../shared/text/format.ts';
import { useAction } from '../../bridge/use-action.ts';
import { FailureNotice } from '../../ui/feedback.tsx';
import { Choice, Form, FormButtons } from '../../ui/fields.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { ago } from '../../ui/time.ts';

/** Each value is a number of days. */
const SCHEDULES = [
  { value: '0', label: 'Never' },
  { value: '1', label: 'Daily' },
  { value: '7', label: 'Weekly' },
];

export function RecheckScheduleSheet({
  product,
  onClose,
}: {
  product: ProductView;
  onClose: () => void;
}) {
  const [days, setDays] = useState(String(product.recheckEveryDays ?? 0));
  const action = useAction();
  const save = () =>
    action.run(
      'products.setRecheckSchedule',
      { product: product.id, days: Number(days) || undefined },
      onClose,
    );
  return (
    <Sheet title="Recheck" name={product.name} onClose={onClose}>
      <Form onSubmit={save}>
        <p>
          A recheck reads the product again from its oldest item, and delivers whatever is not held.
          Each takes about as long, and as much traffic, as a first pull. What you left out stays
          out.
        </p>
        <Choice
          label="While it is kept up to date"
          choices={SCHEDULES}
          inline
          autoFocus
          value={days}
          onChange={setDays}
        />
        <FailureNotice failure={action.failure} />
        <FormButtons pending={action.running} onCancel={onClose}>
          Save
        </FormButtons>
      </Form>
    </Sheet>
  );
}

/** "Rechecks weekly · last rechecked 2 days ago", or undefined if there is no schedule. */
export function describeRechecks(
  { recheckEveryDays: days, lastPull }: ProductView,
  now: number,
): string | undefined {
  if (days === undefined) return undefined;
  const schedule = SCHEDULES.find(({ value }) => value === String(days));
  const last = lastPull?.recheckedAt;
  return [
    `Rechecks ${schedule?.label.toLowerCase() ?? `every ${count(days, 'day')}`}`,
    last ? `last rechecked ${ago(last, now)}` : 'not rechecked yet',
  ].join(' · ');
}
