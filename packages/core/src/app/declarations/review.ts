import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Config } from '../../config/config.js';
import { interceptorOptions } from '../../web/dispatch/interceptors/interceptor.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';
import type { Blueprint } from '../start/blueprint.js';
import { checkCopies } from '../start/copies.js';
import type { ExtensionHost } from '../start/extension-host.js';
import { checkDeclarations } from './check.js';
import { checkGuardHooks } from './guard-hooks.js';
import { Survey, type SurveyParts } from './survey.js';
import { checkSymbolKeys } from './symbol-keys.js';

interface Reviewed {
  readonly blueprint: Blueprint;
  readonly extensions: ExtensionHost;
  readonly config: Config;
  readonly listed: boolean;
}

/** Checks every declaration against the application that has been built. `routes` include those of extensions. */
export function surveyStart(
  app: Reviewed,
  routes: readonly WebDefinition[],
  wasRead: SurveyParts['wasRead'],
  diagnostics: Diagnostics,
): void {
  const survey = review(app, { routes, wasRead, haveStarted: true }, diagnostics);
  // Again, for the classes of what @Bean methods have returned.
  checkCopies(survey.types, app.listed, diagnostics);
}

/** As much of that as can be known without beans, so that a start which fails anyway lists these problems too. */
export function surveyFailedStart(app: Reviewed, diagnostics: Diagnostics): void {
  review(app, { routes: app.blueprint.routes, wasRead: () => true, haveStarted: false }, diagnostics);
}

function review(
  { blueprint, extensions, config, listed }: Reviewed,
  progress: Pick<SurveyParts, 'routes' | 'wasRead' | 'haveStarted'>,
  diagnostics: Diagnostics,
): Survey {
  const survey = new Survey({ ...progress, blueprint, extensions: extensions.all, profiles: config.profiles, listed });
  checkDeclarations(survey, diagnostics);
  const declared = [...survey.components].filter((type) => interceptorOptions.onClass(type).length > 0);
  checkGuardHooks(new Set([...survey.guards, ...declared]), blueprint.container, progress.haveStarted, diagnostics);
  checkSymbolKeys(survey, extensions.advice, diagnostics);
  return survey;
}
