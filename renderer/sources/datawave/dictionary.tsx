import { useState } from 'react';
import { describeEdge, describeField } from '../../../shared/sources/datawave/model.ts';
import { filterBySearch } from '../../../shared/text/search.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { Loaded } from '../../ui/feedback.tsx';
import { SearchField } from '../../ui/fields.tsx';
import { Section } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { Rows } from '../parts.tsx';

export function DictionarySheet({ source, onClose }: { source: string; onClose: () => void }) {
  const [search, setSearch] = useState('');
  const fields = useQuery('datawave.fields', { source });
  const edges = useQuery('datawave.edges', { source });
  return (
    <Sheet title="Dictionary of" name={source} wide onClose={onClose}>
      <div className="row">
        <SearchField
          label="Search fields and edges"
          autoFocus
          value={search}
          onChange={setSearch}
        />
      </div>
      <Section title="Fields">
        <Loaded query={fields} waiting="Reading the data dictionary">
          {(all) => (
            <Entries
              label="Fields"
              headings={['Field', 'Data type', 'Type', 'Indexed', 'Description']}
              rows={filterBySearch(all, search).map((field) => [
                field.name,
                field.dataType,
                field.types.join(', '),
                field.indexed ? 'Yes' : 'No',
                describeField(field),
              ])}
            />
          )}
        </Loaded>
      </Section>
      <Section title="Edges">
        <Loaded query={edges} waiting="Reading the edge dictionary">
          {(all) => (
            <Entries
              label="Edges"
              headings={['Edge', 'Relationship', 'Collection', 'Fields']}
              rows={filterBySearch(all, search).map((edge) => [
                edge.type,
                edge.relationship,
                edge.collection,
                describeEdge(edge),
              ])}
            />
          )}
        </Loaded>
      </Section>
    </Sheet>
  );
}

function Entries(props: Parameters<typeof Rows>[0]) {
  return props.rows.length > 0 ? <Rows {...props} /> : <p className="muted">None found.</p>;
}
