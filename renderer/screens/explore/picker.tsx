interface Props {
  label: string;
  showsLabel?: boolean;
  choices: { value: string; label: string }[];
  value: string;
  onChange: (value: string) => void;
}

/** A native list that is only as wide as its value, for a toolbar. */
export function Picker({ label, showsLabel, choices, value, onChange }: Props) {
  return (
    <label className="picker">
      {showsLabel && <span className="muted small">{label}</span>}
      <select
        className="input"
        aria-label={label}
        value={value}
        onChange={({ target }) => onChange(target.value)}
      >
        {choices.map((choice) => (
          <option key={choice.value} value={choice.value}>
            {choice.label}
          </option>
        ))}
      </select>
    </label>
  );
}
