import { Cloud, Pencil, Plus, Trash2 } from 'lucide-react';
import { useState } from 'react';
import type { DestinationSummary, DestinationTest } from '../../../shared/model/destination.ts';
import { useAction } from '../../bridge/use-action.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { useAddDestination } from '../../destinations/add-destination.tsx';
import { ChangeDestinationSheet } from '../../destinations/change-destination.tsx';
import { Suggestion } from '../../destinations/choose-destination.tsx';
import { destinationKinds } from '../../destinations/kinds.ts';
import { TestResult } from '../../destinations/test-result.tsx';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button, IconButton } from '../../ui/button.tsx';
import { Empty, Loaded, Tag } from '../../ui/feedback.tsx';
import { Item, List, Section } from '../../ui/layout.tsx';

export function Destinations() {
  const list = useQuery('destinations.list', undefined, 'settings');
  const { add, sheet, tested, setTested } = useAddDestination();

  return (
    <Section
      title="Destinations"
      subtitle="Choose one for each product, under Data."
      actions={
        <Button look="primary" icon={Plus} onPress={() => add()}>
          Add a destination
        </Button>
      }
    >
      <Loaded query={list} waiting="Reading your destinations">
        {({ saved, suggested }) =>
          saved.length + suggested.length === 0 ? (
            <Empty icon={Cloud} title="No destination has been added">
              Any folder works without being added. Add a bucket or Kafka to send data on from this
              device.
            </Empty>
          ) : (
            <List>
              {saved.map((each) => (
                <Destination
                  key={each.address}
                  destination={each}
                  latestTest={each.address === tested?.address ? tested : undefined}
                  onTested={setTested}
                />
              ))}
              {suggested.map((address) => (
                <Suggestion key={address} address={address} onAdd={() => add(address)} />
              ))}
            </List>
          )
        }
      </Loaded>
      {sheet}
    </Section>
  );
}

interface Props {
  destination: DestinationSummary;
  latestTest?: DestinationTest;
  onTested: (test?: DestinationTest) => void;
}

function Destination({ destination, latestTest, onTested }: Props) {
  const { name, kind, address, settings } = destination;
  const [changing, setChanging] = useState(false);
  const action = useAction();
  const { label, icon } = destinationKinds[kind];
  return (
    <Item
      icon={icon}
      title={name}
      tag={<Tag>{label}</Tag>}
      subtitle={[address, ...Object.values(settings)].join(' · ')}
      actions={
        <>
          <Button
            aria-label={`Test ${name}`}
            isPending={action.channel === 'destinations.test'}
            onPress={() => action.run('destinations.test', { destination: name }, onTested)}
          >
            Test
          </Button>
          <IconButton icon={Pencil} label={`Change ${name}`} onPress={() => setChanging(true)} />
          <IconButton
            icon={Trash2}
            label={`Remove ${name}`}
            onPress={() => action.run('destinations.remove', { destination: name })}
          />
        </>
      }
    >
      <ActionFeedback action={action} />
      {latestTest && !action.running && !action.failure && <TestResult test={latestTest} />}
      {changing && (
        <ChangeDestinationSheet
          destination={destination}
          onChanged={({ test }) => {
            action.clearFailure();
            onTested(test);
            setChanging(false);
          }}
          onClose={() => setChanging(false)}
        />
      )}
    </Item>
  );
}
