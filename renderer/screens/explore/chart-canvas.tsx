import { useEffect, useRef, useSyncExternalStore } from 'react';
import type { ChartData } from '../../../shared/model/explore.ts';
import { chartTitle } from './chart-text.ts';

const darkScheme = matchMedia('(prefers-color-scheme: dark)');

function onSchemeChange(listener: () => void) {
  darkScheme.addEventListener('change', listener);
  return () => darkScheme.removeEventListener('change', listener);
}

export function ChartCanvas({ data }: { data: ChartData }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const isDark = useSyncExternalStore(onSchemeChange, () => darkScheme.matches);

  useEffect(() => {
    let isCurrent = true;
    let chart: { destroy: () => void } | undefined;
    // Chart.js is loaded when the first chart is shown.
    void import('./draw-chart.ts').then(({ drawChart }) => {
      if (isCurrent && canvas.current) chart = drawChart(canvas.current, data);
    });
    return () => {
      isCurrent = false;
      chart?.destroy();
    };
  }, [data, isDark]);

  return (
    <div className="chart-canvas">
      <canvas ref={canvas} role="img" aria-label={`Chart: ${chartTitle(data)}`} />
    </div>
  );
}
