/** A decorator for an instance method. */
export type MethodMarker = (target: object, key: string | symbol, descriptor: PropertyDescriptor) => void;
