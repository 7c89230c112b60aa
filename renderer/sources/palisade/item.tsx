import { Archive } from 'lucide-react';
import { useState } from 'react';
import type { QuerySource } from '../../../shared/ipc/queries.ts';
import type { PalisadeSettings } from '../../../shared/sources/palisade/schema.ts';
import { QuerySourceItem } from '../query-source-item.tsx';
import { useDraft } from '../use-draft.ts';
import { blankRequest, RequestSheet } from './request.tsx';

export function PalisadeItem({ source }: { source: QuerySource<PalisadeSettings> }) {
  const [open, setOpen] = useState(false);
  const form = useDraft(blankRequest);
  return (
    <QuerySourceItem
      source={source}
      icon={Archive}
      productKind="files"
      description="Files released for a purpose"
      actionLabel="Request…"
      onAction={() => setOpen(true)}
    >
      {open && (
        <RequestSheet source={source.settings.name} {...form} onClose={() => setOpen(false)} />
      )}
    </QuerySourceItem>
  );
}
