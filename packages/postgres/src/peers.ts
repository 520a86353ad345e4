/** Waits for the import of an optional peer. If it is not installed, the error says how to install it. */
export async function peer<Module>(importing: Promise<Module>, name: string, purpose: string): Promise<Module> {
  try {
    return await importing;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== 'ERR_MODULE_NOT_FOUND' || !message.includes(`'${name}'`)) throw error;
    throw new Error(`${purpose} needs the package ${name}: run \`npm install ${name}\`.`, { cause: error });
  }
}
