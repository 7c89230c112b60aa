import './fields.css';
import { Check, Search } from 'lucide-react';
import { type ReactNode, useId } from 'react';
import * as Aria from 'react-aria-components';
import { Button } from './button.tsx';

interface TextProps extends Aria.TextFieldProps {
  label: string;
  hint?: string;
  placeholder?: string;
  /** A validation error to show. */
  error?: string;
  /** Grows with its lines. */
  multiline?: boolean;
}

export function TextField({ label, hint, placeholder, error, multiline, ...props }: TextProps) {
  const Input = multiline ? Aria.TextArea : Aria.Input;
  return (
    <Aria.TextField {...props} isInvalid={error ? true : undefined} className="field">
      <Aria.Label>{label}</Aria.Label>
      <Input className="input" placeholder={placeholder} dir={props.type ? undefined : 'auto'} />
      {hint && (
        <Aria.Text slot="description" className="muted small">
          {hint}
        </Aria.Text>
      )}
      <Aria.FieldError className="field-error small">{error}</Aria.FieldError>
    </Aria.TextField>
  );
}

export function SearchField({ label, ...props }: Aria.SearchFieldProps & { label: string }) {
  return (
    <Aria.SearchField {...props} aria-label={label} className="search">
      <Search aria-hidden />
      <Aria.Input className="input" placeholder={label} />
    </Aria.SearchField>
  );
}

interface ChoiceProps<Value extends string> {
  label: string;
  choices: { value: Value; label: string; disabled?: boolean }[];
  /** Side by side, for a few short choices. */
  inline?: boolean;
  autoFocus?: boolean;
  value: Value | undefined;
  onChange: (value: Value) => void;
}

export function Choice<Value extends string>({
  label,
  choices,
  inline,
  autoFocus,
  value,
  onChange,
}: ChoiceProps<Value>) {
  const choose = (chosen: string) => {
    const choice = choices.find((each) => each.value === chosen);
    if (choice) onChange(choice.value);
  };
  return (
    <Aria.RadioGroup className="field" value={value ?? null} onChange={choose}>
      <Aria.Label>{label}</Aria.Label>
      <div className={inline ? 'choices inline' : 'choices'}>
        {choices.map((choice) => (
          <Aria.RadioField
            key={choice.value}
            value={choice.value}
            isDisabled={choice.disabled}
            autoFocus={autoFocus && choice.value === value}
          >
            <Aria.RadioButton className="toggle">
              <span className="radio" />
              {choice.label}
            </Aria.RadioButton>
          </Aria.RadioField>
        ))}
      </div>
    </Aria.RadioGroup>
  );
}

interface SelectProps {
  label: string;
  choices: { value: string; label: string }[];
  value: string;
  onChange: (value: string) => void;
}

/** A native list, for more choices than fit as radio buttons. */
export function Select({ label, choices, value, onChange }: SelectProps) {
  const id = useId();
  return (
    <div className="field">
      <Aria.Label htmlFor={id}>{label}</Aria.Label>
      <select
        id={id}
        className="input"
        value={value}
        onChange={({ target }) => onChange(target.value)}
      >
        {choices.map((choice) => (
          <option key={choice.value} value={choice.value}>
            {choice.label}
          </option>
        ))}
      </select>
    </div>
  );
}

export function Checkbox({
  children,
  ...props
}: Aria.CheckboxFieldProps & { children: ReactNode }) {
  return (
    <Aria.CheckboxField {...props}>
      <Aria.CheckboxButton className="toggle">
        <span className="checkbox">
          <Check aria-hidden />
        </span>
        {children}
      </Aria.CheckboxButton>
    </Aria.CheckboxField>
  );
}

export function Switch({ children, ...props }: Aria.SwitchFieldProps & { children: ReactNode }) {
  return (
    <Aria.SwitchField {...props}>
      <Aria.SwitchButton className="toggle">
        <span className="switch" />
        {children}
      </Aria.SwitchButton>
    </Aria.SwitchField>
  );
}

/** A form that submits without navigating, by Enter or by its button. */
export function Form({ onSubmit, children }: { onSubmit: () => void; children: ReactNode }) {
  return (
    <Aria.Form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        // React events bubble through portals, so a form in a sheet would also submit an outer
        // form.
        event.stopPropagation();
        onSubmit();
      }}
    >
      {children}
    </Aria.Form>
  );
}

interface ButtonsProps {
  danger?: boolean;
  pending?: boolean;
  onCancel: () => void;
  /** The submit button's label. */
  children: string;
}

export function FormButtons({ danger, pending, onCancel, children }: ButtonsProps) {
  return (
    <div className="row end">
      <Button onPress={onCancel}>Cancel</Button>
      <Button look={danger ? 'danger' : 'primary'} type="submit" isPending={pending}>
        {children}
      </Button>
    </div>
  );
}

/** Follows a form's result. It takes the focus, since the submit button has gone. */
export function DoneButton({ onPress }: { onPress: () => void }) {
  return (
    <div className="row end">
      <Button autoFocus onPress={onPress}>
        Done
      </Button>
    </div>
  );
}
