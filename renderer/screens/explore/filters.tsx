import { X } from 'lucide-react';
import { useState } from 'react';
import type { Column, Filter, Refinement } from '../../../shared/model/explore.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { unitOf } from '../../table/cell-text.ts';
import { Button } from '../../ui/button.tsx';
import { Form, Select, TextField } from '../../ui/fields.tsx';

type Test = Filter['test'];

const TEST_NAMES: Record<Test, string> = {
  is: 'is',
  'is-not': 'is not',
  contains: 'contains',
  'at-least': 'is at least',
  'at-most': 'is at most',
  empty: 'is empty',
  'not-empty': 'is not empty',
};
const ORDERED_TESTS: Test[] = ['at-least', 'at-most', 'is', 'is-not', 'empty', 'not-empty'];
const TEXT_TESTS: Test[] = ['contains', 'is', 'is-not', 'empty', 'not-empty'];

const takesValue = (test: Test) => test !== 'empty' && test !== 'not-empty';

interface ChipsProps {
  refinement: Refinement;
  onChange: (refinement: Refinement) => void;
}

export function FilterChips({ refinement, onChange }: ChipsProps) {
  const { filters } = refinement;
  if (filters.length === 0) return null;
  return (
    <ul className="row wrap" aria-label="Filters">
      {filters.map(({ column, test, value }, index) => {
        const text = escapeControls(`${column} ${TEST_NAMES[test]} ${value}`.trim());
        return (
          <li key={index} className="filter-chip small">
            <bdi className="clip">{text}</bdi>
            <Button
              look="quiet"
              icon={X}
              aria-label={`Remove the filter: ${text}`}
              onPress={() => onChange({ ...refinement, filters: filters.toSpliced(index, 1) })}
            />
          </li>
        );
      })}
    </ul>
  );
}

export function FilterForm({ column, onAdd }: { column: Column; onAdd: (filter: Filter) => void }) {
  const tests = column.kind === 'number' || column.kind === 'time' ? ORDERED_TESTS : TEXT_TESTS;
  const [test, setTest] = useState(tests[0] ?? 'is');
  const [value, setValue] = useState('');
  const [error, setError] = useState<string>();

  function add() {
    const problem = takesValue(test) ? problemWith(value.trim(), column) : undefined;
    if (problem) setError(problem);
    else onAdd({ column: column.name, test, value: takesValue(test) ? value : '' });
  }
  return (
    <Form onSubmit={add}>
      <div className="filter-form">
        <Select
          label="Keep rows where it"
          choices={tests.map((each) => ({ value: each, label: TEST_NAMES[each] }))}
          value={test}
          onChange={(chosen) => setTest(tests.find((each) => each === chosen) ?? test)}
        />
        <TextField
          label={unitOf(column) ? 'Value, in UTC' : 'Value'}
          placeholder={column.kind === 'time' ? 'YYYY-MM-DD hh:mm' : undefined}
          autoFocus
          isDisabled={!takesValue(test)}
          validationBehavior="aria"
          error={takesValue(test) ? error : undefined}
          value={value}
          onChange={(text) => {
            setValue(text);
            setError(undefined);
          }}
        />
        <Button look="primary" type="submit">
          Filter
        </Button>
      </div>
    </Form>
  );
}

function problemWith(value: string, { kind }: Column): string | undefined {
  if (kind === 'number' && !/^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value))
    return 'Enter a number, such as 1.5.';
  const isTime = /^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?$/.test(value);
  if (kind === 'time' && (!isTime || Number.isNaN(Date.parse(value))))
    return 'Enter a date, such as 2025-11-30.';
  return value === '' ? 'Enter a value.' : undefined;
}
