/* The two realisations of a sphere. Their options are checked and complete. */
#ifndef BLIMP_ACOUSTICS_SPHERE_PARTS_H
#define BLIMP_ACOUSTICS_SPHERE_PARTS_H

#include "acoustics/sphere.h"

blimp_processor *blimp_sphere_by_sinc(const blimp_sphere_options *options);
blimp_processor *blimp_sphere_by_poles(const blimp_sphere_options *options);
bool blimp_sphere_by_sinc_move(blimp_processor *processor, const blimp_sphere_options *moved);

/* What a source's wave has lost, and how many samples it has taken, when it touches the sphere. */
double blimp_source_gain(const blimp_source *source);
double blimp_source_delay(const blimp_sphere_options *options, const blimp_source *source);

#endif
