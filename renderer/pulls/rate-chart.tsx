import './rate-chart.css';
import { useState } from 'react';
import { formatBytes } from '../../shared/text/format.ts';
import { useInterval } from '../ui/time.ts';

const SAMPLE_MS = 500;
const SAMPLES = 40;
const HEIGHT = 16;

/** The last twenty seconds of a transfer, newest on the right. */
export function RateChart({ bytesPerSecond }: { bytesPerSecond: number }) {
  const [rates, setRates] = useState(() => new Array<number>(SAMPLES).fill(0));
  useInterval(SAMPLE_MS, () => setRates([...rates.slice(1), bytesPerSecond]));

  const peak = Math.max(...rates);
  if (peak === 0) return null;
  const line = rates.map((rate, index) => `${index},${HEIGHT * (1 - rate / peak)}`).join(' ');
  return (
    <svg
      className="rate-chart"
      viewBox={`0 0 ${SAMPLES - 1} ${HEIGHT}`}
      preserveAspectRatio="none"
      role="img"
      aria-label={`Recent rate, up to ${formatBytes(peak)}/s`}
    >
      <polygon points={`0,${HEIGHT} ${line} ${SAMPLES - 1},${HEIGHT}`} />
      <polyline points={line} />
    </svg>
  );
}
