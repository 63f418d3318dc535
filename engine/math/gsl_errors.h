/* GSL's one error handler for the whole process aborts, or belongs to the program that we are in.
 * Between these two, the calling thread's errors are only returned; other threads' still go to that
 * handler, which is put back afterwards. They take no lock, since a filter may be redesigned on the
 * audio thread. */
#ifndef BLIMP_MATH_GSL_ERRORS_H
#define BLIMP_MATH_GSL_ERRORS_H

void blimp_gsl_enter(void);
void blimp_gsl_leave(void);

#endif
