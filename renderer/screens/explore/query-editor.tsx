import { Play, X } from 'lucide-react';
import { useState } from 'react';
import * as Aria from 'react-aria-components';
import type { ProductTable, ViewSource } from '../../../shared/model/explore.ts';
import { QUERY_LIMITS } from '../../../shared/model/query.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { Segmented } from '../../ui/segmented.tsx';

const SPARQL_EXAMPLE = `SELECT ?predicate (COUNT(*) AS ?quads)
WHERE { ?subject ?predicate ?object }
GROUP BY ?predicate`;

interface Props {
  /** The table that the first query reads. */
  table: string;
  tables: ProductTable[];
  offersSparql: boolean;
  isRunning: boolean;
  onRun: (source: ViewSource) => void;
  onCancel: () => void;
  onClose: () => void;
}

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;

export function QueryEditor({ table, tables, offersSparql, isRunning, ...on }: Props) {
  const [kind, setKind] = useState<'sql' | 'sparql'>('sql');
  const [texts, setTexts] = useState({
    sql: `SELECT *\nFROM ${quoted(table)}`,
    sparql: SPARQL_EXAMPLE,
  });
  const text = texts[kind];
  const run = () => on.onRun({ kind, text });
  const hint =
    kind === 'sql'
      ? `Tables: ${[...tables.slice(0, 3).map(({ name }) => quoted(name)), 'and others that SHOW TABLES lists'].join(', ')}`
      : `Reads this product’s graphs as one, up to ${QUERY_LIMITS.sparqlQuads.toLocaleString('en-GB')} quads`;

  return (
    <section className="query-editor" aria-label="Query">
      <Aria.TextField
        aria-label={kind === 'sql' ? 'SQL query' : 'SPARQL query'}
        autoFocus
        maxLength={QUERY_LIMITS.queryLength}
        value={text}
        onChange={(typed) => setTexts({ ...texts, [kind]: typed })}
        onKeyDown={(event) => {
          if (event.key === 'Enter' && (event.ctrlKey || event.metaKey) && !isRunning) run();
          else event.continuePropagation();
        }}
      >
        <Aria.TextArea className="input" spellCheck={false} />
      </Aria.TextField>
      <div className="row">
        {offersSparql && (
          <Segmented
            label="Language"
            choices={{ sql: 'SQL', sparql: 'SPARQL' }}
            value={kind}
            onChange={setKind}
          />
        )}
        <p className="grow clip muted small" title={escapeControls(hint)}>
          {escapeControls(hint)}
        </p>
        <Button
          look={isRunning ? 'plain' : 'primary'}
          icon={isRunning ? undefined : Play}
          onPress={isRunning ? on.onCancel : run}
        >
          {isRunning ? 'Cancel' : 'Run'}
        </Button>
        <IconButton icon={X} label="Close the query" onPress={on.onClose} />
      </div>
    </section>
  );
}
