import './segmented.css';
import * as Aria from 'react-aria-components';

interface Props<Value extends string> {
  label: string;
  /** Each value's label. */
  choices: Record<Value, string>;
  value: Value;
  onChange: (value: Value) => void;
}

/** Two or three choices as one control, for a toolbar. */
export function Segmented<Value extends string>({ label, choices, value, onChange }: Props<Value>) {
  return (
    <Aria.RadioGroup
      className="segmented"
      aria-label={label}
      orientation="horizontal"
      value={value}
      onChange={(chosen) => onChange(chosen as Value)}
    >
      {Object.entries<string>(choices).map(([each, text]) => (
        <Aria.RadioField key={each} value={each}>
          <Aria.RadioButton className="segment">{text}</Aria.RadioButton>
        </Aria.RadioField>
      ))}
    </Aria.RadioGroup>
  );
}
