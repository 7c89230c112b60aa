import { ArrowDownToLine } from 'lucide-react';
import { useState } from 'react';
import type { InputOf } from '../../../shared/ipc/channels.ts';
import { contextEntry, type ResourceList } from '../../../shared/sources/palisade/model.ts';
import { count, escapeControlsMultiline } from '../../../shared/text/format.ts';
import { filterBySearch } from '../../../shared/text/search.ts';
import { useAction } from '../../bridge/use-action.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button } from '../../ui/button.tsx';
import { Loaded } from '../../ui/feedback.tsx';
import { Checkbox, Form, SearchField, TextField } from '../../ui/fields.tsx';
import { Details } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { LinesField, Notices, Rows, type SheetProps } from '../parts.tsx';

type ListInput = InputOf<'palisade.list'>;

export const blankRequest = { resource: '', purpose: '', context: '', asJsonLines: false };

export function RequestSheet({ source, draft, change, onClose }: SheetProps<typeof blankRequest>) {
  const action = useAction();
  const [listed, setListed] = useState<{ asked: ListInput; list: ResourceList }>();
  const asked: ListInput = {
    purpose: draft.purpose,
    query: {
      kind: 'palisade',
      source,
      resource: draft.resource,
      context: draft.context
        .split('\n')
        .filter((line) => line.trim())
        .map(contextEntry),
      format: draft.asJsonLines ? 'jsonl' : 'original',
    },
  };
  const list = () => {
    setListed(undefined);
    action.run('palisade.list', asked, (result) => setListed({ asked, list: result }));
  };

  return (
    <Sheet title="Request from" name={source} wide onClose={onClose}>
      <Form onSubmit={list}>
        <div className="side-by-side">
          <TextField
            label="Resource"
            hint="A file, or a folder with a slash at its end."
            placeholder="file:/archive/"
            autoFocus
            value={draft.resource}
            onChange={(resource) => change({ resource })}
          />
          <TextField
            label="Purpose"
            hint="Access policy depends on it, so spell it as your organisation does."
            value={draft.purpose}
            onChange={(purpose) => change({ purpose })}
          />
        </div>
        <Details title="More context">
          <LinesField
            label="What else the policy asks for, one to a line"
            placeholder="case=2025-114"
            value={draft.context}
            onChange={(context) => change({ context })}
          />
        </Details>
        <div className="row wrap">
          <div className="grow">
            <Checkbox
              isSelected={draft.asJsonLines}
              onChange={(asJsonLines) => change({ asJsonLines })}
            >
              Save Avro files as JSON Lines
            </Checkbox>
          </div>
          <Button type="submit" isPending={action.channel === 'palisade.list'}>
            List
          </Button>
          <Button
            look="primary"
            icon={ArrowDownToLine}
            onPress={() => action.run('queries.pull', asked, onClose)}
          >
            Pull
          </Button>
        </div>
      </Form>
      <ActionFeedback action={action} />
      {listed && <Resources {...listed} />}
    </Sheet>
  );
}

function Resources({
  asked,
  list: { resources, notices },
}: {
  asked: ListInput;
  list: ResourceList;
}) {
  const [search, setSearch] = useState('');
  const [previewed, setPreviewed] = useState<string>();
  const rows = filterBySearch(resources, search).map(({ id, mediaType }) => [
    id,
    mediaType,
    <Button key={id} look="link" aria-label={`Preview ${id}`} onPress={() => setPreviewed(id)}>
      Preview
    </Button>,
  ]);
  return (
    <>
      <Notices notices={notices} />
      {resources.length > 0 && (
        <>
          <div className="row">
            <SearchField label="Search the list" value={search} onChange={setSearch} />
            <span className="muted small">{count(resources.length, 'resource')}</span>
          </div>
          <Rows label="Resources" headings={['Resource', 'Format', 'Contents']} rows={rows} />
        </>
      )}
      {previewed && (
        <Sheet title="Preview of" name={previewed} wide onClose={() => setPreviewed(undefined)}>
          <Preview {...asked} query={{ ...asked.query, resource: previewed }} />
        </Sheet>
      )}
    </>
  );
}

function Preview(asked: ListInput) {
  return (
    <Loaded query={useQuery('palisade.preview', asked)} waiting="Asking Palisade">
      {({ content, truncated }) => (
        <>
          <p className="muted">
            {truncated ? 'The start of it' : 'All of it'}, as it is released to you for this
            purpose. Nothing is saved.
          </p>
          {content.kind === 'rows' ? (
            <Rows label="Rows" headings={content.columns} rows={content.rows} />
          ) : (
            <pre className="code" tabIndex={0}>
              {escapeControlsMultiline(content.text)}
            </pre>
          )}
        </>
      )}
    </Loaded>
  );
}
