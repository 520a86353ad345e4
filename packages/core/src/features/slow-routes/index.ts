import { addFeature } from '../registry.js';

addFeature({
  threads: 'never',
  async load() {
    // `tymbal dev` sets the variable.
    if (process.env['TYMBAL_DEV'] !== '1') return undefined;
    const { slowRoutes } = await import('./slow-routes.js');
    return slowRoutes();
  },
});
