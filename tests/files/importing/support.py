from das.formats.survey.importing import finished_survey


def import_route(path, *recipe_and_hints, **named):
    """The route of one file, and the remarks on it."""
    survey = finished_survey([path], *recipe_and_hints, **named)
    return survey.route, list(survey.remarks)
