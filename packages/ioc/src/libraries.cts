// tsyringe refuses to load without this. An `import` would have Node scan all of its source for exports first.
require('reflect-metadata');
