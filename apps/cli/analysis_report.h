/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A code's analysis, for people and as JSON. */
#ifndef STBC_APPS_ANALYSIS_REPORT_H
#define STBC_APPS_ANALYSIS_REPORT_H

#include <jansson.h>
#include <stbc/analysis.h>
#include <stdio.h>

#define JSON_VERSION 1

typedef struct {
    const stbc_code* code;
    const stbc_analysis_config* config;
    const stbc_analysis* analysis;
} analysis_report;

void analysis_print(FILE* stream, analysis_report report);
json_t* analysis_json(analysis_report report);

/* Prints and releases an object; NULL stands for memory that ran out. */
bool print_json(json_t* object);

#endif
