import './data.css';
import { ArrowDownToLine, Database, IdCard, RotateCw } from 'lucide-react';
import { isQuerySource } from '../../../shared/ipc/queries.ts';
import type { CurrentProfile } from '../../../shared/ipc/workspace.ts';
import type { ProductView } from '../../../shared/model/pull.ts';
import { takesQueries } from '../../../shared/sources/schema.ts';
import { request } from '../../bridge/request.ts';
import { useAction } from '../../bridge/use-action.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { DestinationNames } from '../../destinations/names.tsx';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { useRunningPulls, useWorkspace } from '../../shell/context.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { Empty, FailureNotice, Loaded } from '../../ui/feedback.tsx';
import { List, Screen, Section } from '../../ui/layout.tsx';
import { OptionsForm } from './options-form.tsx';
import { Product } from './product.tsx';
import { QuerySources } from './query-sources.tsx';
import { useStartPull } from './use-start-pull.tsx';

export function DataScreen({ profile }: { profile: CurrentProfile }) {
  const { go } = useWorkspace();
  const onlyQuerySources = profile.sources.length > 0 && profile.sources.every(takesQueries);
  if (profile.hasIdentity) {
    return (
      <DestinationNames>
        {onlyQuerySources ? (
          <Screen title="Data">
            <QuerySources />
          </Screen>
        ) : (
          <Products />
        )}
      </DestinationNames>
    );
  }
  return (
    <Screen title="Data">
      <Empty
        icon={IdCard}
        title="First, a certificate"
        actions={
          <Button look="primary" onPress={() => go('identity')}>
            Get one
          </Button>
        }
      >
        Your organisation shows its data only to devices that can prove whose they are.
      </Empty>
    </Screen>
  );
}

function Products() {
  const list = useQuery('products.list', undefined, 'pulls');
  const running = useRunningPulls().filter(({ products }) => !products.some(isQuerySource));
  const action = useAction();
  const starter = useStartPull(action);

  const manual = running.filter(({ following, failure }) => !following && !failure);
  const busy = new Set(manual.flatMap(({ products }) => products));
  const idle = (list.value?.products ?? []).filter(
    ({ id, keepUpToDate }) => !keepUpToDate && !busy.has(id),
  );
  const cancelAll = () => manual.forEach(({ id }) => void request('pulls.cancel', { pull: id }));

  return (
    <Screen
      title="Data"
      subtitle="What you are cleared to pull."
      actions={
        <>
          <IconButton icon={RotateCw} label="Look again" onPress={list.reload} />
          {manual.length > 0 && <Button onPress={cancelAll}>Cancel</Button>}
          <Button
            look="primary"
            icon={ArrowDownToLine}
            isDisabled={idle.length === 0}
            onPress={() => starter.start(idle.map(({ id }) => id))}
          >
            {starter.label} all
          </Button>
        </>
      }
    >
      <ActionFeedback action={action} />
      {starter.sheet}
      {running.map(({ id, failure }) => (
        <FailureNotice key={id} failure={failure} />
      ))}
      <Loaded
        query={list}
        failed={(failure) => <FailureNotice failure={failure} tone="warning" retry={list.reload} />}
        waiting="Asking what you may pull"
      >
        {({ products, problems, withdrawn }) => (
          <>
            {problems
              .filter(({ code }) => code !== 'product.withdrawn')
              .map((problem, index) => (
                <FailureNotice key={index} failure={problem} tone="warning" retry={list.reload} />
              ))}
            {withdrawn.map(({ id, problem }) => (
              <FailureNotice
                key={id}
                failure={problem}
                tone="neutral"
                actions={
                  <Button onPress={() => action.run('products.dismissWithdrawn', { product: id })}>
                    Dismiss
                  </Button>
                }
              />
            ))}
            {products.length + problems.length === 0 && (
              <Empty icon={Database} title="Nothing has been shared with you yet">
                When your administrator grants you a product, it appears here.
              </Empty>
            )}
            {[...byProducer(products)].map(([key, group]) => (
              <Section
                key={key}
                title={group[0]?.producer ?? ''}
                subtitle={group[0]?.producerDescription}
              >
                <List>
                  {group.map((product) => (
                    <Product key={product.id} product={product} />
                  ))}
                </List>
              </Section>
            ))}
            {products.length > 0 && <OptionsForm />}
          </>
        )}
      </Loaded>
      <QuerySources />
    </Screen>
  );
}

function byProducer(products: ProductView[]): Map<string, ProductView[]> {
  return Map.groupBy(products, ({ source, producer }) => JSON.stringify([source, producer]));
}
