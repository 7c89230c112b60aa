import { join } from 'node:path';
import type { Rectangle } from 'electron';
import * as z from 'zod';
import { Stored } from '../platform/stored.ts';

export const SMALLEST = { width: 760, height: 540 };
const USUAL = { width: 1080, height: 740 };

const placementSchema = z.object({
  x: z.int32(),
  y: z.int32(),
  width: z.int32(),
  height: z.int32(),
  maximised: z.boolean(),
});

export const placementFile = (home: string) =>
  new Stored(join(home, 'window.json'), placementSchema);

/**
 * Restores the saved bounds if they are fully on a screen. Otherwise returns only a size, and
 * Electron centres the window.
 */
export function fit(saved: Rectangle | undefined, screens: Rectangle[]): Partial<Rectangle> {
  const { width, height } = saved ?? USUAL;
  const size = (screen?: Rectangle) => ({
    width: Math.max(Math.min(width, screen?.width ?? width), SMALLEST.width),
    height: Math.max(Math.min(height, screen?.height ?? height), SMALLEST.height),
  });
  const screen = saved && screens.find((each) => holds(each, saved));
  return screen ? { x: saved.x, y: saved.y, ...size(screen) } : size(screens[0]);
}

// A window at the edge of a screen has its invisible border just outside.
const BORDER = 16;

function holds(screen: Rectangle, { x, y, width, height }: Rectangle): boolean {
  return (
    x >= screen.x - BORDER &&
    y >= screen.y - BORDER &&
    x + width <= screen.x + screen.width + BORDER &&
    y + height <= screen.y + screen.height + BORDER
  );
}
