import { request } from '../../bridge/request.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { FailureNotice } from '../../ui/feedback.tsx';
import { Item, List, Section } from '../../ui/layout.tsx';

export function About() {
  const { version } = useWorkspace();
  const updates = useQuery('desktop.updates', undefined);
  return (
    <Section title="About">
      <List>
        <Item
          title={`Lanyard ${version}`}
          subtitle="Its log is in the state folder, and holds no key, password or token."
          actions={
            <Button onPress={() => void request('workspace.showHome', undefined)}>
              Show the state folder
            </Button>
          }
        />
        {updates.value && (
          <Item
            title="Updates"
            subtitle={
              updates.value.host
                ? `They come from ${updates.value.host}. Lanyard asks first, and never in the middle of a pull.`
                : 'This copy does not look for updates. Your administrator can set an update feed.'
            }
          />
        )}
      </List>
      <FailureNotice failure={updates.failure} />
    </Section>
  );
}
