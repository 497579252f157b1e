"""Public names for the crawler's types, and for those that say too little outside their own modules."""

from corpuskit.lm.spelling.corrector import Change as SpellingChange
from corpuskit.metrics.error_rates import Scores as RecognitionScores
from corpuskit.workflows.aligning.review import Doubtful as DoubtfulRecording
from corpuskit.workflows.recipes.stage import Outcome as StageOutcome
from corpuskit.workflows.recipes.stage import Table as StageTable
from corpuskit.workflows.text.language_models.files import ExportReport as LanguageModelExportReport
from corpuskit.workflows.text.language_models.spelling import Correction as SpellingCorrection
from corpuskit.workflows.text.language_models.stored import ModelReport as LanguageModelReport
from corpuskit.workflows.text.pronouncing import Entry as PronouncedWord
from crawler.outcomes import Article, Visit
from crawler.outcomes import Outcome as VisitOutcome

__all__ = [
    "Article",
    "DoubtfulRecording",
    "LanguageModelExportReport",
    "LanguageModelReport",
    "PronouncedWord",
    "RecognitionScores",
    "SpellingChange",
    "SpellingCorrection",
    "StageOutcome",
    "StageTable",
    "Visit",
    "VisitOutcome",
]
