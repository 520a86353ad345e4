// What `#starter-factory` is in core alone. In the `tymbal` starter it is the singleton factory, so that a program keeps its
// singletons even where no package.json lists the starter (a bundle, a script, a development dependency).
export default undefined as unknown;
