import { useAction } from '../../bridge/use-action.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { FailureNotice } from '../../ui/feedback.tsx';
import { Switch } from '../../ui/fields.tsx';
import { Item, List, Section } from '../../ui/layout.tsx';

export function DesktopSettings() {
  const login = useQuery('desktop.startsAtLogin', undefined);
  const action = useAction();
  return (
    <Section title="This computer">
      <List>
        <Item
          title="Run in the background"
          subtitle="Renewal and pulls carry on when the window is closed, until you quit or log out."
          actions={
            <Switch
              isSelected={login.value ?? false}
              onChange={(on) => action.run('desktop.startAtLogin', { on }, login.reload)}
            >
              Start at login
            </Switch>
          }
        />
      </List>
      <FailureNotice failure={action.failure ?? login.failure} />
    </Section>
  );
}
