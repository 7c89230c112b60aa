import { Ellipsis, Folder, type LucideIcon } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { QuerySource } from '../../shared/ipc/queries.ts';
import { describeTally, type PullReport } from '../../shared/model/pull.ts';
import { sourceDefinitions } from '../../shared/sources/schema.ts';
import { request } from '../bridge/request.ts';
import { ChooseDestinationSheet } from '../destinations/choose-destination.tsx';
import { DestinationName } from '../destinations/names.tsx';
import { useOpenDestination } from '../destinations/use-open-destination.tsx';
import { OutcomeTag, SeeWhy } from '../pulls/outcome.tsx';
import { Progress } from '../pulls/progress.tsx';
import { useRunningPulls } from '../shell/context.ts';
import { Button } from '../ui/button.tsx';
import { FailureNotice, Tag } from '../ui/feedback.tsx';
import { Item } from '../ui/layout.tsx';
import { Menu, MenuItem } from '../ui/overlays.tsx';
import { ago, useNow } from '../ui/time.ts';
import { Notices } from './parts.tsx';

interface Props {
  source: QuerySource;
  icon: LucideIcon;
  /** What a pull delivers. Not every destination takes files. */
  productKind: 'files' | 'records';
  description: string;
  actionLabel: string;
  onAction: () => void;
  menu?: ReactNode;
  /** The source's sheets, when they are open. */
  children: ReactNode;
}

/** A query source's row under Data, with its destination and its running or last pull. */
export function QuerySourceItem({
  source,
  icon,
  productKind,
  description,
  actionLabel,
  onAction,
  menu,
  children,
}: Props) {
  const { id, settings, destination, lastPull } = source;
  const { name, kind } = settings;
  const [choosing, setChoosing] = useState(false);
  const opener = useOpenDestination(destination ?? '', { product: id });
  const pull = useRunningPulls().findLast(({ products }) => products.includes(id));
  const progress = pull?.progress?.products[0];
  const last = pull ? undefined : lastPull;
  const cancel = () => pull && void request('pulls.cancel', { pull: pull.id });

  return (
    <Item
      icon={icon}
      title={name}
      tag={<Tag>{sourceDefinitions[kind].name}</Tag>}
      subtitle={
        <>
          <p className="clip">
            {description}
            {destination && (
              <>
                {' '}
                · to <DestinationName address={destination} short />
              </>
            )}
          </p>
          {last && <LastResult pull={last} />}
        </>
      }
      actions={
        <>
          {pull && !pull.failure ? (
            <Button onPress={cancel}>Stop</Button>
          ) : (
            <Button onPress={onAction}>{actionLabel}</Button>
          )}
          <Menu button={<Button look="quiet" icon={Ellipsis} aria-label={`More for ${name}`} />}>
            {menu}
            <MenuItem icon={Folder} onAction={() => setChoosing(true)}>
              Choose where it goes…
            </MenuItem>
            {destination && (
              <MenuItem icon={opener.icon} onAction={opener.show}>
                {opener.label}
              </MenuItem>
            )}
          </Menu>
        </>
      }
    >
      {pull && progress && <Progress pull={pull} product={progress} />}
      <FailureNotice failure={pull?.failure} actions={<Button onPress={cancel}>Dismiss</Button>} />
      {last?.status === 'done' && last.files + last.records === 0 && (
        <Notices notices={last.products.flatMap(({ notices }) => notices)} />
      )}
      {choosing && (
        <ChooseDestinationSheet
          product={{ id, name, kind: productKind, destination }}
          onClose={() => setChoosing(false)}
        />
      )}
      {opener.sheet}
      {children}
    </Item>
  );
}

function LastResult({ pull }: { pull: PullReport }) {
  const now = useNow();
  const [report] = pull.products;
  return (
    <p className="row wrap last-pull">
      {report && <OutcomeTag report={report} />}
      <span>
        {describeTally(pull)}, {ago(pull.endedAt, now)}
      </span>
      {pull.status !== 'done' && <SeeWhy />}
    </p>
  );
}
