import { generate } from 'selfsigned';

const pems = await generate([{ name: 'commonName', value: 'localhost' }], {
  keyType: 'ec',
  algorithm: 'sha256',
  extensions: [
    { name: 'basicConstraints', cA: true },
    {
      name: 'subjectAltName',
      altNames: [
        { type: 2, value: 'localhost' },
        { type: 7, ip: '127.0.0.1' },
      ],
    },
  ],
});

/** A self-signed pair for localhost and 127.0.0.1, as PEM, new in each process. A client trusts it with `ca: cert`. */
export const { private: key, cert } = pems;
export const certificate = { key, cert };
