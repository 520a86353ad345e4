/** Every start-up error code, with its remedy. Codes are stable, and a test holds docs/reference/errors.md to this list. */
export const remedies = {
  TYMBAL_MISSING_BEAN: 'Decorate the class with @Service() and load it (import, `scan` or `components`).',
  TYMBAL_AMBIGUOUS_BEAN: 'Mark one candidate `primary`, or inject one by name.',
  TYMBAL_BEAN_CYCLE: 'Move what the beans share into a bean that depends on none of them.',
  TYMBAL_NO_TOKEN: 'Name the bean with @Inject(token), or import the class as a value, without `import type`.',
  TYMBAL_NO_METADATA: 'Compile with emitDecoratorMetadata (tsc or SWC), or give an explicit schema or @Inject(token).',
  TYMBAL_STANDARD_DECORATORS: 'Set "experimentalDecorators": true in tsconfig.json.',
  TYMBAL_INVALID_BEAN: 'Correct the declaration that the message names.',
  TYMBAL_NOT_ASYNC: 'Make the method async, or move the annotation to one that is.',
  TYMBAL_NO_TRANSACTION_MANAGER: 'Add a @Service() that extends TransactionManager, or choose one with `manager`.',
  TYMBAL_BEAN_FAILED: 'Fix the error that the bean threw; it is the `cause`.',
  TYMBAL_INVALID_SCHEDULE: 'Give @Scheduled one of fixedRate, fixedDelay (milliseconds) or a valid cron expression.',
  TYMBAL_FACTORY_CONFLICT: 'Depend on one bean factory, or choose one with the `beanFactory` option.',
  TYMBAL_INVALID_FACTORY: 'The module must export by default a class with register, get and close.',
  TYMBAL_SCAN_FAILED: 'Point `scan` at a folder of modules that Node can import.',
  TYMBAL_IMPORT_CYCLE: 'Move what the modules share into one that imports none of them.',
  TYMBAL_MISPLACED_GUARD: 'Move the decorator to a route, or to the class of a controller or a WebSocket endpoint.',
  TYMBAL_DUPLICATE_ROUTE: 'Change the verb or the path of one of the methods.',
  TYMBAL_INVALID_ROUTE: 'Correct the path or the option that the message names.',
  TYMBAL_UNKNOWN_PATH_VARIABLE: 'Add the variable to the path, or use the name that the path has.',
  TYMBAL_INVALID_PARAMETER: 'Give the parameter a decorator with an explicit name and schema.',
  TYMBAL_UNKNOWN_EXECUTOR: 'Register an executor under that name, or correct the name in @Offload.',
  TYMBAL_CANNOT_OFFLOAD: 'Keep the route on the event loop with @Offload(false), or change what the message names.',
  TYMBAL_POOL_FAILED: 'Declare classes at the top level of modules that a worker thread can import.',
  TYMBAL_BUNDLED: 'Change what the message names, or bundle with --packages=external and without --minify.',
  TYMBAL_LOADED_TWICE:
    'Install one copy: a library takes Tymbal as a peer, with the same peers as the application. Under tsx, set "type": "module" in package.json. Compile a CommonJS program with tsc.',
  TYMBAL_EXTENSION_FAILED: 'Fix the error that the extension threw; it is the `cause`.',
  TYMBAL_INVALID_OPTION: 'Correct the option that the message names.',
  TYMBAL_CONFIG_FILE: 'Correct the configuration file at the place that the message names.',
  TYMBAL_MISSING_CONFIG: 'Set the key in a configuration file, the environment or an argument, or give it a default.',
  TYMBAL_INVALID_CONFIG:
    'Correct the value where the message says it was set. Values are not shown: they may be secret.',
  TYMBAL_PORT_IN_USE: 'Stop the process that holds the port, or choose another port.',
  TYMBAL_LISTEN_FAILED: 'Choose a host that this machine has, and a port that this user may open.',
} as const;

export type StartupCode = keyof typeof remedies;
