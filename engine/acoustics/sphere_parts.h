/* The two realisations of a sphere. Their options are checked and complete, and each
 * keeps a copy of them as its model_data. */
#ifndef BLIMP_ACOUSTICS_SPHERE_PARTS_H
#define BLIMP_ACOUSTICS_SPHERE_PARTS_H

#include "acoustics/sphere.h"

blimp_processor *blimp_sphere_by_sinc(const blimp_sphere_options *options);
blimp_processor *blimp_sphere_by_poles(const blimp_sphere_options *options);

/* Fails if the source is inside the sphere, or too far for a delay line. */
bool blimp_source_check(const blimp_sphere_options *options, const blimp_source *source);

static inline bool blimp_same_source(const blimp_source *a, const blimp_source *b) {
  return a->bearing.azimuth == b->bearing.azimuth && a->bearing.elevation == b->bearing.elevation &&
         a->distance == b->distance;
}

/* What a source's wave has lost, and how many samples it has taken, when it touches the sphere. */
double blimp_source_gain(const blimp_source *source);
double blimp_source_delay(const blimp_sphere_options *options, const blimp_source *source);

/* Warns if a sphere, or a mode, is poor by its method. */
void blimp_sphere_review(const blimp_processor *processor, const blimp_filter_options *options,
                         double negligible);

#endif
