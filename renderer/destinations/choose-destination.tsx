import { Folder, Lightbulb, Plus } from 'lucide-react';
import { isAdded } from '../../shared/model/destination.ts';
import type { ProductView } from '../../shared/model/pull.ts';
import { escapeControls } from '../../shared/text/format.ts';
import { useAction } from '../bridge/use-action.ts';
import { useQuery } from '../bridge/use-query.ts';
import { ActionFeedback } from '../prompts/prompt.tsx';
import { Button } from '../ui/button.tsx';
import { Loaded, Tag } from '../ui/feedback.tsx';
import { Item, List } from '../ui/layout.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { useAddDestination } from './add-destination.tsx';
import { destinationKinds, kindOf } from './kinds.ts';
import { TestResult } from './test-result.tsx';

interface Props {
  product: Pick<ProductView, 'id' | 'name' | 'kind' | 'destination' | 'suggestedDestination'>;
  onClose: () => void;
}

export function ChooseDestinationSheet({ product, onClose }: Props) {
  const list = useQuery('destinations.list', undefined, 'settings');
  const { add, sheet, tested } = useAddDestination();
  const action = useAction();
  const chooseFolder = () =>
    action.run('products.chooseFolder', { products: [product.id] }, onClose);

  return (
    <Sheet title="Destination for" name={product.name} onClose={onClose}>
      <p className="muted">
        Each destination keeps its own position, so a new one gets the product from the start.
      </p>
      <ActionFeedback action={action} />
      <Loaded query={list} waiting="Reading your destinations">
        {({ saved, suggested }) => {
          const offers = [
            ...new Set([product.suggestedDestination ?? [], suggested].flat()),
          ].filter((offer) => offer && !isAdded(offer, saved));
          return (
            saved.length + offers.length > 0 && (
              <List>
                {saved.map(({ name, kind, address }) => {
                  const unfit = kind === 'kafka' && product.kind === 'files';
                  const choice = { destination: name, product: product.id };
                  return (
                    <Item
                      key={name}
                      icon={destinationKinds[kind].icon}
                      title={name}
                      subtitle={unfit ? 'Kafka takes records, and no files.' : address}
                      actions={
                        address === product.destination ? (
                          <Tag tone="accent">In use</Tag>
                        ) : (
                          <Button
                            aria-label={`Use ${name}`}
                            isDisabled={unfit}
                            onPress={() => action.run('destinations.choose', choice, onClose)}
                          >
                            Use
                          </Button>
                        )
                      }
                    >
                      {address === tested?.address && tested.caveat && <TestResult test={tested} />}
                    </Item>
                  );
                })}
                {offers.map((offer) => (
                  <Suggestion key={offer} address={offer} onAdd={() => add(offer)} />
                ))}
              </List>
            )
          );
        }}
      </Loaded>
      <div className="row apart">
        <Button icon={Plus} onPress={() => add()}>
          Add a destination…
        </Button>
        <Button icon={Folder} onPress={chooseFolder}>
          Choose a folder…
        </Button>
      </div>
      {sheet}
    </Sheet>
  );
}

/** A suggested path is untrusted, so it is only shown. Folders are picked in the native dialog. */
export function Suggestion({ address, onAdd }: { address: string; onAdd: () => void }) {
  const isPath = kindOf(address) === 'folder';
  return (
    <Item
      icon={Lightbulb}
      title={escapeControls(address)}
      subtitle={`Suggested by your organisation. Nothing goes there unless you choose ${isPath ? 'that folder, or add it as a prefix in a bucket' : 'it'}.`}
      actions={!isPath && <Button onPress={onAdd}>Add…</Button>}
    />
  );
}
