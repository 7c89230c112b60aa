// The fictional river gauges and storm from which the demo's sample data is generated.

const HOUR = 3_600_000;
const START = Date.UTC(2025, 10, 3);
/** A label that the demo's consumer is not cleared for. */
export const WITHHELD = 'nationality=IRL';

export const GAUGES = [
  { id: 'ALD-01', place: 'Alder Bridge', level: 1.2 },
  { id: 'BRK-04', place: 'Brook End Weir', level: 0.6 },
  { id: 'FEN-02', place: 'Fenny Lock', level: 2.1 },
  { id: 'MIL-07', place: 'Millers Ford', level: 0.9 },
  { id: 'WYN-03', place: 'Pont Ŵyn', level: 1.5 },
  { id: 'BDR-09', place: 'Border Sluice', level: 1.8, label: WITHHELD },
];

export const range = (length: number) => Array.from({ length }, (_, index) => index);
export const timeAt = (hour: number) => new Date(START + hour * HOUR).toISOString();
export const dayAt = (day: number) => timeAt(day * 24).slice(0, 10);
/** Storm intensity at `hour`, from 0 to 1: a bell curve centred on the hour `peak`. */
export const storm = (hour: number, peak: number) => Math.exp(-(((hour - peak) / 14) ** 2));
export const levelAt = (base: number, hour: number) =>
  (base * (1 + 0.8 * storm(hour, 70))).toFixed(2);
