import type { CachingControl, GainControl, Player } from '../controller/index.js';
import { Panel } from './panel.js';
import type { PanelSubject } from './panel.js';
import type { WebComponent } from './web-component.js';

const components = new WeakMap<object, WebComponent>();

function componentFor(owner: object, subject: PanelSubject): WebComponent {
  const component = components.get(owner) ?? new Panel(subject);
  components.set(owner, component);
  return component;
}

/**
 * The control panel of any Player, your own included. It shows the parts that the Player supports.
 * The same Player always gives the same panel.
 */
export function controlPanelFor(player: Player): WebComponent {
  return componentFor(player, { player });
}

/** The panel's volume slider and mute button alone, for any GainControl. */
export function gainComponentFor(gain: GainControl): WebComponent {
  return componentFor(gain, { gain });
}

/** The panel's download progress bar alone, for any CachingControl. */
export function progressComponentFor(caching: CachingControl): WebComponent {
  return componentFor(caching, { caching });
}
