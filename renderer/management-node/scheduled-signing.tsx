import { useAction } from '../bridge/use-action.ts';
import { useQuery } from '../bridge/use-query.ts';
import { FailureNotice } from '../ui/feedback.tsx';
import { Switch } from '../ui/fields.tsx';
import { Item } from '../ui/layout.tsx';

export function ScheduledSigning() {
  const scheduled = useQuery('signing.scheduled', undefined, 'settings');
  const action = useAction();
  return (
    <Item
      title="Signing by the management node"
      subtitle="Each renewal locks your organisation’s other certificates out of the node."
      actions={
        <Switch
          isSelected={scheduled.value ?? false}
          onChange={(on) => action.run('signing.schedule', { on })}
        >
          Renew without asking
        </Switch>
      }
    >
      <FailureNotice failure={action.failure ?? scheduled.failure} />
    </Item>
  );
}
