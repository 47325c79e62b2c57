import { describe } from 'vitest';
import { clockRules } from './clock-rules.js';
import { controllerRules } from './controller-rules.js';
import { eventRules } from './event-rules.js';
import { CONTROLLERS } from './subjects.js';

describe.each(CONTROLLERS)('$name', (subject) => {
  clockRules(subject);
  controllerRules(subject);
  eventRules(subject);
});
