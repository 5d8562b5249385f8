/** Zero, or a negated error number as Linux numbers them. */
export enum Errno {
  OK = 0,
  EPERM = -1,
  ENOENT = -2,
  EIO = -5,
  ENOMEM = -12,
  EBUSY = -16,
  EEXIST = -17,
  ENODEV = -19,
  EINVAL = -22,
  EFBIG = -27,
  ERANGE = -34,
  EOPNOTSUPP = -95,
  ETIMEDOUT = -110,
  EINPROGRESS = -115,
}
