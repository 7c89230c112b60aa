import { useEffect, useEffectEvent, useState } from 'react';
import { SearchField } from '../../ui/fields.tsx';
import { Segmented } from '../../ui/segmented.tsx';

const TYPING_PAUSE_MS = 200;
const MAX_SEARCH_LENGTH = 1000;

export type Mode = 'table' | 'chart';

interface Props<T> {
  value: T;
  onChange: (value: T) => void;
}

export function ModeSwitch(props: Props<Mode>) {
  return <Segmented label="Show as" choices={{ table: 'Table', chart: 'Chart' }} {...props} />;
}

/** Searches once typing pauses, since each search reads every row. */
export function RowSearch({ value, onChange }: Props<string>) {
  const [typed, setTyped] = useState<string>();
  const submit = useEffectEvent((text: string) => {
    onChange(text);
    setTyped(undefined);
  });
  useEffect(() => {
    if (typed === undefined) return;
    const timer = setTimeout(() => submit(typed), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return (
    <SearchField
      label="Search the rows"
      maxLength={MAX_SEARCH_LENGTH}
      value={typed ?? value}
      onChange={setTyped}
    />
  );
}
