import { useState } from 'react';
import type { RemoteKind, Setting } from '../../shared/model/destination.ts';
import { Select, TextField } from '../ui/fields.tsx';
import { Details } from '../ui/layout.tsx';

const UNSET = { value: '', label: 'The bucket’s default' };

interface Props {
  about: RemoteKind;
  values: Record<string, string>;
  onChange: (values: Record<string, string>) => void;
}

export function SettingFields({ about, values, onChange }: Props) {
  const advanced = about.settings.filter(({ isAdvanced }) => isAdvanced);
  const [startsOpen] = useState(advanced.some(({ id }) => values[id]));

  function field({ id, label, help, choices }: Setting) {
    const props = {
      label,
      value: values[id] ?? '',
      onChange: (value: string) => onChange({ ...values, [id]: value }),
    };
    if (!choices) return <TextField key={id} hint={`Optional: ${help}.`} {...props} />;
    const options = [UNSET, ...choices.map((value) => ({ value, label: value }))];
    return <Select key={id} choices={options} {...props} />;
  }

  return (
    <>
      {about.settings.filter(({ isAdvanced }) => !isAdvanced).map(field)}
      {advanced.length > 0 && (
        <Details title="More settings" startsOpen={startsOpen}>
          {advanced.map(field)}
        </Details>
      )}
    </>
  );
}
