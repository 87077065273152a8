import type { AnyProtocol } from "../../../protocols/mod.ts";
import type { Session } from "../../../protocols/stream/session.ts";
import type { Guard } from "./guard.ts";

/** The protocol with other sessions. `make` gets the function that opens one of its own. */
export function withSessions(
  protocol: AnyProtocol,
  make: (open: () => Session) => Session,
): AnyProtocol {
  const { engine } = protocol;
  return { ...protocol, engine: { ...engine, open: (given) => make(() => engine.open(given)) } };
}

/** The session with each call under guard, so that a hang becomes an error on its frame. */
export function guardedSession(session: Session, guard: Guard): Session {
  return {
    state: session.state,
    cut: (window, at) => guard.call(() => session.cut(window, at)),
    fits: session.fits && ((...range) => guard.call(() => session.fits!(...range))),
    decode(frame, sound) {
      const [layers, errors] = [frame.layers.length, frame.errors.length];
      guard.call(() => {
        [frame.layers.length, frame.errors.length] = [layers, errors];
        session.decode(frame, sound);
      });
    },
  };
}

/** The protocol with its decoding and its emulator's handlers under guard. */
export function guardedProtocol(protocol: AnyProtocol, guard: Guard): AnyProtocol {
  const guarded = withSessions(protocol, (open) => guardedSession(open(), guard));
  if (!protocol.emulator) return guarded;
  const emulator = (device: never) => {
    const handlers = guard.call(() => protocol.emulator!(device));
    return Object.fromEntries(
      Object.entries(handlers).map(([message, handler]) => [
        message,
        (fields: unknown) => guard.call(() => handler.call(handlers, fields)),
      ]),
    );
  };
  return { ...guarded, emulator };
}
