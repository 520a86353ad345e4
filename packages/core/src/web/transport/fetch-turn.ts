import { detached } from '../../base/detached.js';
import { setImmediate } from '../../base/real-timers.js';

interface TurnListener {
  onTurnEnd(): void;
}

/** Requests of this turn of the event loop. Most are answered within it, and never pay for a listener or a timer. */
let recent: TurnListener[] = [];

/** Calls the listener once, at the end of this turn. One immediate serves all of a turn's listeners. */
export function awaitTurnEnd(listener: TurnListener): void {
  recent.push(listener);
  if (recent.length === 1) detached(() => setImmediate(endTurn));
}

function endTurn(): void {
  const listeners = recent;
  recent = [];
  for (const listener of listeners) listener.onTurnEnd();
}
