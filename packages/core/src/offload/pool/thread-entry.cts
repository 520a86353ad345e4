// piscina first tries to `require` its entry, and a loader such as tsx would answer that with a second, CommonJS copy
// of the framework, whose registry has none of the application's classes. This file makes it an `import`.
const thread = import('./thread.js');

module.exports = async (task: never): Promise<unknown> => (await thread).run(task);
