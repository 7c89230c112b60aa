import type { RemoteKind } from '../../shared/model/destination.ts';
import { TextField } from '../ui/fields.tsx';

interface Props {
  about: RemoteKind;
  values: Record<string, string>;
  onChange: (values: Record<string, string>) => void;
}

export function SettingFields({ about, values, onChange }: Props) {
  return about.settings.map(({ id, label, help }) => (
    <TextField
      key={id}
      label={label}
      hint={`Optional: ${help}.`}
      value={values[id] ?? ''}
      onChange={(value) => onChange({ ...values, [id]: value })}
    />
  ));
}
