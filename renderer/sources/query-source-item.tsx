import './parts.css';
import { Archive, BookOpen, Ellipsis, Folder, SearchCode, UserRound } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { QuerySource } from '../../shared/ipc/queries.ts';
import { sourceKindNames } from '../../shared/sources/schema.ts';
import { describeTally, type PullReport } from '../../shared/model/pull.ts';
import { request } from '../bridge/request.ts';
import { useQuery } from '../bridge/use-query.ts';
import { ChooseDestinationSheet } from '../destinations/choose-destination.tsx';
import { DestinationName } from '../destinations/names.tsx';
import { useOpenDestination } from '../destinations/use-open-destination.tsx';
import { OutcomeTag, SeeWhy } from '../pulls/outcome.tsx';
import { Progress } from '../pulls/progress.tsx';
import { useRunningPulls } from '../shell/context.ts';
import { Button } from '../ui/button.tsx';
import { FailureNotice, Tag } from '../ui/feedback.tsx';
import { Item, List, Section } from '../ui/layout.tsx';
import { Menu, MenuItem } from '../ui/overlays.tsx';
import { ago, useNow } from '../ui/time.ts';
import { DictionarySheet } from './datawave/dictionary.tsx';
import { Notices } from './parts.tsx';
import { blankQuery, QuerySheet } from './datawave/query.tsx';
import { blankRequest, RequestSheet } from './palisade/request.tsx';
import { WhoAmISheet } from './datawave/who-am-i.tsx';

const KINDS = {
  palisade: {
    icon: Archive,
    holds: 'files',
    gives: 'Files released for a purpose',
    ask: 'Request…',
  },
  datawave: {
    icon: SearchCode,
    holds: 'records',
    gives: 'Events that a query finds',
    ask: 'Query…',
  },
} as const;

/** The sources that take queries instead of listing products. */
export function QuerySources() {
  const { value: sources = [], failure } = useQuery('queries.sources', undefined, 'pulls');
  if (sources.length === 0) return <FailureNotice failure={failure} />;
  return (
    <Section title="On request" subtitle="These release data when you say what you need, and why.">
      <List>
        {sources.map((source) =>
          source.kind === 'palisade' ? (
            <Palisade key={source.id} source={source} />
          ) : (
            <Datawave key={source.id} source={source} />
          ),
        )}
      </List>
    </Section>
  );
}

function useDraft<Draft>(blank: Draft | (() => Draft)) {
  const [draft, setDraft] = useState(blank);
  return { draft, change: (change: Partial<Draft>) => setDraft((old) => ({ ...old, ...change })) };
}

function Palisade({ source }: { source: QuerySource }) {
  const [asking, setAsking] = useState(false);
  const form = useDraft(blankRequest);
  return (
    <Source source={source} onAsk={() => setAsking(true)}>
      {asking && <RequestSheet source={source.name} {...form} onClose={() => setAsking(false)} />}
    </Source>
  );
}

function Datawave({ source }: { source: QuerySource }) {
  const [open, setOpen] = useState<'query' | 'dictionary' | 'standing'>();
  const form = useDraft(blankQuery);
  const sheet = { source: source.name, onClose: () => setOpen(undefined) };
  const menu = (
    <>
      {source.hasDictionary && (
        <MenuItem icon={BookOpen} onAction={() => setOpen('dictionary')}>
          Dictionary
        </MenuItem>
      )}
      <MenuItem icon={UserRound} onAction={() => setOpen('standing')}>
        Who I am there
      </MenuItem>
    </>
  );
  return (
    <Source source={source} menu={menu} onAsk={() => setOpen('query')}>
      {open === 'query' && <QuerySheet {...sheet} {...form} hasDictionary={source.hasDictionary} />}
      {open === 'dictionary' && <DictionarySheet {...sheet} />}
      {open === 'standing' && <WhoAmISheet {...sheet} />}
    </Source>
  );
}

interface SourceProps {
  source: QuerySource;
  menu?: ReactNode;
  onAsk: () => void;
  children: ReactNode;
}

function Source({ source, menu, onAsk, children }: SourceProps) {
  const { id, name, kind, destination, lastPull } = source;
  const { icon, holds, gives, ask } = KINDS[kind];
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
      tag={<Tag>{sourceKindNames[kind]}</Tag>}
      subtitle={
        <>
          <p className="clip">
            {gives}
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
            <Button onPress={onAsk}>{ask}</Button>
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
          product={{ id, name, kind: holds, destination }}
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
