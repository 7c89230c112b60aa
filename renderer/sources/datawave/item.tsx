import { BookOpen, SearchCode, UserRound } from 'lucide-react';
import { useState } from 'react';
import type { QuerySource } from '../../../shared/ipc/queries.ts';
import type { DatawaveSettings } from '../../../shared/sources/datawave/schema.ts';
import { MenuItem } from '../../ui/overlays.tsx';
import { QuerySourceItem } from '../query-source-item.tsx';
import { useDraft } from '../use-draft.ts';
import { DictionarySheet } from './dictionary.tsx';
import { blankQuery, QuerySheet } from './query.tsx';
import { WhoAmISheet } from './who-am-i.tsx';

export function DatawaveItem({ source }: { source: QuerySource<DatawaveSettings> }) {
  const [open, setOpen] = useState<'query' | 'dictionary' | 'whoami'>();
  const form = useDraft(blankQuery);
  const sheet = { source: source.settings.name, onClose: () => setOpen(undefined) };
  const hasDictionary = source.settings.dictionary !== undefined;
  const menu = (
    <>
      {hasDictionary && (
        <MenuItem icon={BookOpen} onAction={() => setOpen('dictionary')}>
          Dictionary
        </MenuItem>
      )}
      <MenuItem icon={UserRound} onAction={() => setOpen('whoami')}>
        Who I am there
      </MenuItem>
    </>
  );
  return (
    <QuerySourceItem
      source={source}
      icon={SearchCode}
      productKind="records"
      description="Events that a query finds"
      menu={menu}
      actionLabel="Query…"
      onAction={() => setOpen('query')}
    >
      {open === 'query' && <QuerySheet {...sheet} {...form} hasDictionary={hasDictionary} />}
      {open === 'dictionary' && <DictionarySheet {...sheet} />}
      {open === 'whoami' && <WhoAmISheet {...sheet} />}
    </QuerySourceItem>
  );
}
